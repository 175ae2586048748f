"""What every other package uses: errors, notices, saving files, and running work in parallel."""
