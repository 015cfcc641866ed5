# A data frame with numbers, a factor, subjects and a response of each kind.
mixed_frame <- function(n = 96, seed = 1) {
  set.seed(seed)
  d <- data.frame(a = rnorm(n), b = rnorm(n), g = factor(sample(c("low", "mid", "top"), n, TRUE)), id = seq_len(n / 4))
  signal <- d$a - d$b^2 / 2 + 2 * (d$g == "top") + rnorm(n / 4)[d$id]
  data.frame(
    d, y = signal + rnorm(n), up = factor(signal + rnorm(n) > 0, labels = c("no", "yes")), w = runif(n, 0.5, 2),
    time = rexp(n, exp(signal / 2)), dead = rbinom(n, 1, 0.8)
  )
}

# For every fitter that takes a formula, the call of a fit to `rows`.
formula_templates <- alist(
  glmnet(y ~ RIGHT, data = rows, lambda = 0.05), cv.glmnet(y ~ RIGHT, data = rows, nfolds = 3, nlambda = 5),
  glmnet(up ~ RIGHT, data = rows, family = "binomial", lambda = 0.02),
  glmnet(up ~ RIGHT, data = rows, family = stats::binomial("probit"), lambda = 0.02),
  glmnet(survival::Surv(time, dead) ~ RIGHT, data = rows, family = "cox", lambda = 0.02),
  lars(y ~ RIGHT, data = rows), cv.lars(y ~ RIGHT, data = rows, K = 3, plot.it = FALSE),
  enet(y ~ RIGHT, data = rows, lambda = 1), lm.ridge(y ~ RIGHT, data = rows, lambda = 1),
  plsr(y ~ RIGHT, data = rows, ncomp = 2, model = FALSE), spls(y ~ RIGHT, data = rows, K = 1, eta = 0.3),
  regsubsets(y ~ RIGHT, data = rows), gglasso(y ~ RIGHT, data = rows, lambda = 0.05),
  cv.ncvreg(y ~ RIGHT, data = rows, nfolds = 3, nlambda = 5), grpreg(y ~ RIGHT, data = rows, lambda = 0.05),
  hqreg(y ~ RIGHT, data = rows, lambda = 0.05), adaptive_lasso(y ~ RIGHT, data = rows, nfolds = 3, nlambda = 5),
  fused_lasso(y ~ RIGHT, data = rows, lambda1 = 0.1, lambda2 = 0.1),
  bridge(y ~ RIGHT, data = rows, q = 1.5, lambda = 0.1), sbite(y ~ RIGHT, data = rows, lambda = 1, s = 2),
  mixed_lasso(y ~ RIGHT + (1 | id), data = rows, lambda = 0), PGEE(y ~ RIGHT, id, data = rows, lambda = 0.05),
  PGEE(up ~ RIGHT, id, data = rows, family = stats::binomial(), lambda = 0.02)
)

# Those calls with `right` for the right-hand side.
formula_calls <- function(right) {
  calls <- lapply(formula_templates, function(call) do.call(substitute, list(call, list(RIGHT = right))))
  stats::setNames(calls, vapply(calls, deparse1, ""))
}
