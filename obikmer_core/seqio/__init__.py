"""Reading: sequence files, sample sheets and configs."""
