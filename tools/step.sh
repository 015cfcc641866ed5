#!/bin/sh
# Runs one step of a make target behind a line of progress: step.sh LABEL COMMAND...
# The step's output is added to make.log, and the end of it is shown if the step fails.
printf '%s ... ' "$1"
echo "== $1" >> make.log
shift
start=$(date +%s)
if "$@" >> make.log 2>&1; then
  echo "done in $(($(date +%s) - start)) s"
else
  echo failed
  tail -n 20 make.log
  echo "The whole log is in $PWD/make.log"
  exit 1
fi
