# Reruns models III and IV of Yuan and Lin (2006): Rscript additive.R [FILE]
# The results are printed, and written to FILE if it is given.
library(lariat)

# Each variable is a block: a cubic, or for the last ten of model IV a factor of its terciles.
draw_rows <- function(model, n) {
  size <- if (model == "III") 16 else 20
  v <- (matrix(stats::rnorm(n * size), n) + stats::rnorm(n)) / sqrt(2)
  tercile <- stats::qnorm(2 / 3)
  blocks <- lapply(seq_len(size), function(j) {
    if (model == "IV" && j > 10) cbind(v[, j] < -tercile, v[, j] > tercile) + 0 else outer(v[, j], 1:3, `^`)
  })
  mean <- blocks[[3]] %*% c(1, 1, 1) + blocks[[6]] %*% c(2 / 3, -1, 1 / 3)
  if (model == "IV") mean <- mean + blocks[[11]] %*% c(2, 1)
  list(x = do.call(cbind, blocks), mean = drop(mean), group = rep(seq_len(size), vapply(blocks, ncol, 0L)))
}

# The model error is the variance, over new rows, of the error in the fitted mean.
score <- function(coefficients, test) {
  beta <- as.matrix(coefficients)[-1, , drop = FALSE]
  error <- apply(test$x %*% beta - test$mean, 2, stats::var)
  best <- which.min(error)
  c(error = error[[best]], blocks = length(unique(test$group[beta[, best] != 0])))
}

run_once <- function(model, test) {
  d <- draw_rows(model, 100)
  y <- d$mean + stats::rnorm(100, sd = 2)
  first <- sbite(d$x, y, d$group, "quantile", s = 1, draws = 2000)
  smoother <- lapply(c(2, 4), function(s) sbite(d$x, y, d$group, first$lambda, s = s))
  fits <- c(list(first), smoother, list(sbite(d$x, y, d$group, NULL, s = 1), stats::lm(y ~ d$x)))
  vapply(fits, function(fit) score(coef(fit), test), c(error = 0, blocks = 0))
}

set.seed(1)
methods <- c(sprintf("SBITE, quantile threshold, s = %d", c(1, 2, 4)), "Group lasso, oracle lambda", "Least squares")
results <- do.call(rbind, lapply(c("III", "IV"), function(model) {
  test <- draw_rows(model, 20000)
  runs <- replicate(200, run_once(model, test))
  data.frame(
    model = model, method = methods, error = round(rowMeans(runs["error", , ]), 2),
    se = round(apply(runs["error", , ], 1, stats::sd) / sqrt(200), 2), blocks = round(rowMeans(runs["blocks", , ]), 2)
  )
}))
print(results)
for (file in commandArgs(trailingOnly = TRUE)) utils::write.csv(results, file, row.names = FALSE)
