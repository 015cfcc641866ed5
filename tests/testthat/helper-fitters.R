# Every exported fitter of a numeric response. `fit(...)` takes x and y or a formula and data, and
# `predict(fit, new)` gives the predictions of one model.
fitter <- function(name, ..., at = list(), new = "newx", scaled = TRUE) {
  options <- list(...)
  list(
    fit = function(...) withr::with_seed(1, do.call(name, c(list(...), options))), scaled = scaled,
    predict = function(fit, rows) {
      result <- do.call(predict, c(list(fit), stats::setNames(list(rows), new), at))
      as.vector(if (is.list(result)) result$fit else result)
    }
  )
}

all_fitters <- list(
  lariat = fitter("lariat", family = "gaussian", folds = 3, nlambda = 5, new = "newdata"),
  glmnet = fitter("glmnet", lambda = 0.1), cv.glmnet = fitter("cv.glmnet", nfolds = 3, nlambda = 5),
  family = fitter("glmnet", family = gaussian(), lambda = 0.1),
  relaxed = fitter("glmnet", lambda = 0.1, relax = TRUE, at = list(gamma = 0)),
  bigGlm = fitter("bigGlm"), lars = fitter("lars", at = list(s = 0.5, mode = "lambda")),
  cv.lars = fitter("cv.lars", K = 3, plot.it = FALSE),
  enet = fitter("enet", lambda = 0.1, at = list(s = 0.5, mode = "fraction")),
  cv.enet = fitter("cv.enet", K = 3, lambda = 0.1, s = 1:4 / 4, mode = "fraction", plot.it = FALSE),
  lm.ridge = fitter("lm.ridge", lambda = 1, new = "newdata"),
  pcr = fitter("pcr", ncomp = 1, scale = TRUE, new = "newdata"),
  plsr = fitter("plsr", ncomp = 1, scale = TRUE, new = "newdata"),
  mvr = fitter("mvr", ncomp = 1, method = "simpls", scale = TRUE, new = "newdata"),
  spls = fitter("spls", K = 1, eta = 0.3),
  cv.spls = fitter("cv.spls", fold = 3, K = 1, eta = c(0.2, 0.5), plot.it = FALSE),
  regsubsets = fitter("regsubsets", at = list(id = 1), new = "newdata"),
  gglasso = fitter("gglasso", lambda = 0.1, scaled = FALSE),
  cv.gglasso = fitter("cv.gglasso", nfolds = 3, nlambda = 5, scaled = FALSE),
  ncvreg = fitter("ncvreg", lambda = c(0.5, 0.1), at = list(which = 2), new = "X"),
  cv.ncvreg = fitter("cv.ncvreg", nfolds = 3, nlambda = 5, new = "X"),
  grpreg = fitter("grpreg", lambda = c(0.5, 0.1), at = list(which = 2), new = "X"),
  cv.grpreg = fitter("cv.grpreg", nfolds = 3, nlambda = 5, new = "X"),
  hqreg = fitter("hqreg", lambda = 0.1, new = "X"),
  cv.hqreg = fitter("cv.hqreg", method = "quantile", nfolds = 3, nlambda = 5, new = "X"),
  adaptive_lasso = fitter("adaptive_lasso", nfolds = 3, nlambda = 5),
  gauss_lasso = fitter("gauss_lasso", nfolds = 3, nlambda = 5),
  fused_lasso = fitter("fused_lasso", lambda1 = 0.1, lambda2 = 0.1, standardize = TRUE),
  bridge = fitter("bridge", q = 1.5, lambda = 0.1, standardize = TRUE), sbite = fitter("sbite", lambda = 1, s = 2)
)

# One result of every class.
all_results <- function() {
  d <- toy_data(48, 4)
  frame <- data.frame(y = d$y, d$x, id = rep(1:12, 4))
  quietly <- function(code) `[[`(list(utils::capture.output(result <- code), result), 2)
  families <- lapply(stats::setNames(nm = family_names[-1]), function(family) {
    glmnet(d$x, family_data(family, 48, 4)$y, family = family, lambda = c(0.1, 0.02))
  })
  c(lapply(all_fitters, function(fitter) quietly(fitter$fit(d$x, d$y))), families, list(
    transductive = transductive(d$x, d$y, d$x[1:9, ], nlambda = 3),
    imputed = mi_lasso(y ~ . - id, list(frame, frame), nlambda = 3),
    mixed = mixed_lasso(y ~ . + (1 | id), frame, nlambda = 3), plain_mixed = mixed_lasso(y ~ . + (1 | id), frame, 0),
    gee = PGEE(y ~ . - id, data = frame, lambda = 0.1),
    cv_gee = CVfit(y ~ . - id, data = frame, lambda.vec = 1:2 / 10),
    summary = glmnet(crossprods(d$x, d$y)), signal = fused_lasso(d$y, nlambda = 3),
    diagnosis = diagnose(lm(y ~ ., frame)),
    means = compare_means(weight ~ feed, datasets::chickwts), validation = cross_validate(lm(y ~ ., frame))
  ))
}
