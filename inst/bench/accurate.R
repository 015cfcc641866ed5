# The benchmark's rows on which glmnet is run to about lariat's accuracy. They repeat rows on which lariat gains least
# over glmnet's defaults.

# glmnet's violation goes as the square root of `thresh`, and is about 1 on these problems at its default of 1e-7.
tight_control <- list(thresh = 1e-19, maxit = 1e7)

accurate_row <- function(row) {
  tight <- as.call(c(as.list(row$call), list(control = tight_control)))
  call <- bquote(if (is_peer) .(tight) else .(row$call))
  bench_row("accurate", paste0(row$name, ", equal accuracy"), row$peer, row$data, call, row$error)
}

accurate_rows <- function(rows) {
  weakest <- c(
    "common words, sparse tall", "good ratings, logistic", "sparse lasso 100000 x 5000",
    "sparse lasso 50000 x 3360, indicators"
  )
  lapply(Filter(function(row) row$name %in% weakest, rows), accurate_row)
}
