# With these, a killed run resumes with the same command. The Snakefile's `onstart` takes obikmer's lock instead.
nolock: true
rerun-incomplete: true
