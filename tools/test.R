# Runs the tests on the installed package. An argument picks the files whose names match it.
# A test whose peer is not installed is skipped, which in CI is a failure.
Sys.setenv(NOT_CRAN = "true")
filter <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(filter) > 0) filter[1], package = "lariat", load_package = "installed",
  reporter = testthat::SummaryReporter$new(max_reports = 50L, show_praise = FALSE), stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0 | results$skipped & nzchar(Sys.getenv("CI"))
skipped <- results$skipped & !failed
cat(sprintf("%d passed, %d failed, %d skipped\n", sum(!failed & !skipped), sum(failed), sum(skipped)))
quit(status = as.integer(any(failed)))
