"""The command line. A module imports what is slow to load only when its command runs, to keep help quick."""
