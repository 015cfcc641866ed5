# How often the intervals and selections after a lasso are right: Rscript coverage.R [FILE]
# The results are printed, and written to FILE if it is given.
library(lariat)

runs <- 200

# Columns j and k have correlation rho^|j - k|, or rho itself if `equal`. The first `signals` of them matter.
design <- function(name, n, p, rho = 0, signals = 3, family = "gaussian", equal = FALSE) as.list(environment())
designs <- list(
  design("Independent", 100, 200), design("Neighbours 0.4", 80, 100, 0.4), design("Neighbours 0.8", 100, 200, 0.8),
  design("All pairs 0.5", 100, 400, 0.5, equal = TRUE), design("20 signals", 100, 200, signals = 20),
  design("Logistic", 300, 200, 0.4, family = "binomial"), design("Poisson", 150, 200, 0.4, family = "poisson")
)

draw <- function(design) {
  x <- matrix(stats::rnorm(design$n * design$p), design$n, dimnames = list(NULL, paste0("x", seq_len(design$p))))
  common <- stats::rnorm(design$n)
  rho <- design$rho
  for (j in seq_len(design$p)) {
    if (design$equal) x[, j] <- sqrt(rho) * common + sqrt(1 - rho) * x[, j]
    if (!design$equal && j > 1) x[, j] <- rho * x[, j - 1] + sqrt(1 - rho^2) * x[, j]
  }
  beta <- replace(numeric(design$p), seq_len(design$signals), rep_len(c(1, -1, 0.5), design$signals))
  if (design$family == "poisson") beta <- beta / 2
  link <- drop(x %*% beta)
  y <- switch(design$family,
    gaussian = link + stats::rnorm(design$n), binomial = stats::rbinom(design$n, 1, stats::plogis(link)),
    poisson = stats::rpois(design$n, exp(link))
  )
  list(x = x, y = y, link = link, beta = stats::setNames(beta, colnames(x)))
}

# `table` has the columns of inference(), and `target` the values that its intervals aim at.
score <- function(table, d, target = d$beta[table$term]) {
  matters <- d$beta[table$term] != 0
  covers <- table$conf.low <= target & target <= table$conf.high
  found <- table$p.adjusted <= 0.05
  c(
    zeros = mean(covers[!matters]), signals = mean(covers[matters]),
    width = stats::median(table$conf.high - table$conf.low), any_false = any(found[!matters], na.rm = TRUE),
    false = sum(found[!matters], na.rm = TRUE), power = sum(found[matters], na.rm = TRUE) / sum(d$beta != 0)
  )
}

naive <- function(cv, d) {
  rows <- stats::coef(summary(suppressWarnings(as_lm(cv, x = d$x, y = d$y))))[-1, , drop = FALSE]
  reach <- stats::qnorm(0.975) * rows[, 2]
  data.frame(
    term = as.character(rownames(rows)), conf.low = rows[, 1] - reach, conf.high = rows[, 1] + reach,
    p.adjusted = p_adjust(rows[, 4])
  )
}

# The target is the least-squares coefficient of the true mean on the selected columns.
conditional <- function(cv, d) {
  table <- inference(cv, sqrt(log(ncol(d$x)) / nrow(d$x)), "conditional", sigma = 1, x = d$x, y = d$y)
  score(table, d, stats::lm.fit(cbind(1, d$x[, table$term]), d$link)$coefficients[-1])
}

run_once <- function(design) {
  d <- draw(design)
  cv <- cv.glmnet(d$x, d$y, family = design$family)
  stable <- colnames(d$x) %in% selected(stability(cv, cutoff = 0.75, false_positives = 1, x = d$x, y = d$y))
  rbind(
    `Naive refit` = score(naive(cv, d), d), Debiased = score(inference(cv, x = d$x, y = d$y), d),
    Conditional = if (design$family == "gaussian") conditional(cv, d),
    Split = score(suppressWarnings(inference(cv, method = "split", x = d$x, y = d$y)), d),
    Stability = score(data.frame(term = colnames(d$x), conf.low = NA, conf.high = NA, p.adjusted = 1 - stable), d)
  )
}

set.seed(1)
results <- do.call(rbind, lapply(designs, function(design) {
  means <- apply(replicate(runs, run_once(design)), 1:2, mean, na.rm = TRUE)
  size <- paste(design$n, "x", design$p)
  data.frame(design = design$name, size = size, method = rownames(means), round(means, 3), row.names = NULL)
}))
print(results)
for (file in commandArgs(trailingOnly = TRUE)) utils::write.csv(results, file, row.names = FALSE)
