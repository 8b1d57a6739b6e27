"""The body of each rule. A job runs in the output folder, and calls the functions of the command line."""
