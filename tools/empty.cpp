// The unit into which tidy.sh includes the sources.
