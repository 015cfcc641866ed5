# How often a 90% prediction interval holds the new response: Rscript conformal.R [FILE]
# The results are printed, and written to FILE if it is given.
library(lariat)

runs <- 200
rows <- 100
new_rows <- 200

# Each gives the errors of rows with the predictors x.
errors <- list(
  Normal = function(x) stats::rnorm(nrow(x)), Skewed = function(x) stats::rexp(nrow(x)),
  `Heavy tails` = function(x) stats::rt(nrow(x), 2), `Unequal variances` = function(x) x[, 3] * stats::rnorm(nrow(x)),
  `A curve that the model lacks` = function(x) x[, 1]^2 + stats::rnorm(nrow(x))
)

run_once <- function(error, p) {
  x <- matrix(stats::rnorm((rows + new_rows) * p), ncol = p)
  y <- x[, 1] - x[, 2] + error(x)
  fitted <- seq_len(rows)
  limits <- predict(lariat(x[fitted, ], y[fitted]), x[-fitted, ], interval = "conformal", level = 0.9)
  covers <- limits[, "lwr"] <= y[-fitted] & y[-fitted] <= limits[, "upr"]
  c(covered = mean(covers), outer = mean(covers[abs(x[-fitted, 3]) > 1.5]))
}

set.seed(1)
cases <- expand.grid(columns = c(10, 300), errors = names(errors), stringsAsFactors = FALSE)
means <- mapply(function(name, p) rowMeans(replicate(runs, run_once(errors[[name]], p))), cases$errors, cases$columns)
results <- data.frame(cases[2:1], round(t(means), 3), row.names = NULL)
print(results)
for (file in commandArgs(trailingOnly = TRUE)) utils::write.csv(results, file, row.names = FALSE)
