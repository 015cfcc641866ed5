# A data frame with predictors of each kind and a response for each family.
study_data <- function(n = 150, seed = 1) {
  withr::local_seed(seed)
  d <- data.frame(a = rnorm(n), b = rnorm(n), c = runif(n), g = factor(sample(c("u", "v", "w"), n, TRUE)))
  eta <- d$a - d$b / 2 + (d$g == "w")
  transform(
    d, y = eta + rnorm(n), up = runif(n) < plogis(eta), count = rpois(n, exp(eta / 2)),
    time = ceiling(9 * rexp(n, exp(eta / 2))), dead = rbinom(n, 1, 0.8), fold = rep_len(1:5, n),
    grade = cut(eta + rlogis(n), c(-Inf, -0.5, 1, Inf), c("low", "mid", "high"), ordered_result = TRUE)
  )
}

unpenalised <- function(...) lariat(..., lambda = 0, folds = NULL)
