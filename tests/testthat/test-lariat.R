
d <- study_data()
x <- model.matrix(~ a + b + c + g, d)[, -1]

test_that("lariat() gives the numbers of cv.glmnet(), whatever options they share", {
  shared <- list(
    list(), list(alpha = c(0.2, 1)), list(weights = d$c, offset = d$b / 3), list(lower.limits = 0),
    list(penalty.factor = 1:5, standardize = FALSE), list(intercept = FALSE, exclude = 2), list(relax = TRUE),
    list(type.measure = "mae", nlambda = 20), list(exclude = function(x, y, ...) which.min(abs(cor(x, y))))
  )
  for (options in shared) {
    fit <- do.call(lariat, c(list(x, d$y, folds = d$fold), options))
    cv <- do.call(cv.glmnet, c(list(x, d$y, foldid = d$fold), options))
    expect_equal(fit[lambda_choices], (cv$relaxed %||% cv)[lambda_choices])
    expect_values(min(fit$cv$error), min(chosen_rows(cv)$Measure))
    for (s in lambda_choices) expect_equal(coef(fit, s), coef(cv, s)[names(coef(fit)), 1])
  }
  expect_named(fit$cv, c("lambda", "df", "error", "se"))
  expect_identical(withr::with_seed(1, lariat(x, d$y)$cv$error), withr::with_seed(1, cv.glmnet(x, d$y)$cvm))
})

test_that("the response implies the family, and without a penalty each is the classical fit", {
  expect_equal(predict(unpenalised(y ~ a + g, d)), fitted(lm(y ~ a + g, d)), tolerance = 1e-6)
  for (response in list(d$up, factor(d$up), ifelse(d$up, "yes", "no"), ordered(d$up))) {
    expect_values(predict(unpenalised(x, response), x), fitted(glm(d$up ~ x, binomial)), 1e-6)
  }
  multinomial <- nnet::multinom(g ~ a + y, d, trace = FALSE, reltol = 1e-14)
  expect_values(predict(unpenalised(g ~ a + y, d), d), fitted(multinomial), 1e-5)
  expect_values(predict(unpenalised(grade ~ a + g, d), d), fitted(MASS::polr(grade ~ a + g, d)), 1e-4)
  expect_equal(coef(unpenalised(cbind(y, count) ~ a + g, d)), coef(lm(cbind(y, count) ~ a + g, d)), tolerance = 1e-6)
  cox <- survival::Surv(time, dead) ~ a + g
  expect_equal(coef(unpenalised(cox, d)), coef(survival::coxph(cox, d)), tolerance = 1e-6)
  expect_equal(coef(unpenalised(y ~ a + g - 1, d)), coef(lm(y ~ a + g - 1, d)), tolerance = 1e-6)
  pieces <- shards(1:2, function(k) d[d$fold %% 2 == k - 1, ])
  expect_values(coef(unpenalised(up ~ a + g, pieces)), coef(glm(up ~ a + g, binomial, d)), 1e-6)
  expect_values(coef(unpenalised(crossprods(x, d$y))), coef(lm(d$y ~ x)), 1e-6)
})

test_that("answers are plain vectors and matrices, with a last dimension for several lambdas", {
  two <- lariat(up ~ a + b, d, folds = fold)
  three <- lariat(g ~ a + y, d, folds = fold)
  expect_named(predict(two, d[3:4, ]), c("3", "4"))
  expect_identical(predict(two, d, type = "class"), setNames(factor(predict(two, d) > 0.5), rownames(d)))
  expect_values(qlogis(predict(two, d)), predict(two, d, type = "link"))
  expect_values(rowSums(predict(three, d)), rep(1, 150))
  expect_identical(dimnames(coef(three)), list(c("(Intercept)", "a", "y"), levels(d$g)))
  expect_identical(dim(coef(three, s = three$lambda[1:4])), c(3L, 3L, 4L))
  expect_identical(dim(predict(two, d[1, ], s = two$lambda[1:2])), 1:2)
  expect_identical(levels(predict(lariat(x, d$up, "sqsvm", folds = 3), x)), c("FALSE", "TRUE"))
  gappy <- transform(d, a = replace(a, 2, NA))
  expect_identical(which(is.na(predict(lariat(y ~ a + b, gappy, na.action = na.exclude, folds = fold)))), c(`2` = 2L))
})

test_that("tidy() lists the chosen coefficients", {
  need_peer("generics")
  fit <- lariat(up ~ a + b + c + g, d, folds = fold)
  table <- generics::tidy(fit, s = "lambda.1se", exponentiate = TRUE)
  expect_identical(table$term, c("(Intercept)", selected(fit, "lambda.1se")))
  expect_values(table$estimate, exp(coef(fit, "lambda.1se")[table$term]))
  expect_named(generics::tidy(lariat(g ~ a + y, d, folds = 3)), c("class", "term", "estimate"))
  expect_values(generics::glance(fit)$error, min(fit$cv$error))
})

test_that("forced terms are unpenalised, however they are named", {
  model <- y ~ a * g + b + c
  fit <- lariat(model, d, force = ~ g:a + c, folds = NULL)
  expect_setequal(selected(fit, fit$lambda[1]), c("c", "a:gv", "a:gw"))
  expect_identical(coef(lariat(model, d, force = c("c", "a:g"), folds = NULL)), coef(fit))
  for (groups in list(NULL, "terms")) {
    forced <- lariat(y ~ a + b + g, d, force = ~g, groups = groups, lambda = 99, folds = NULL)
    expect_values(predict(forced, d), fitted(lm(y ~ g, d)), 1e-6)
  }
  weighed <- lariat(x, d$y, force = "c", penalty.factor = function(x, ...) 1:5, folds = d$fold)
  expect_equal(weighed$cv, lariat(x, d$y, penalty.factor = c(1, 2, 0, 4, 5), folds = d$fold)$cv)
  expect_error(lariat(model, d, force = ~z), "`force`.*z", class = "lariat_error")
})

test_that("groups are those of grpreg, and do not depend on the coding", {
  need_peer("grpreg")
  for (penalty in c("lasso", "mcp")) {
    theirs <- grpreg::cv.grpreg(
      x, d$y, c(1, 2, 0, 3, 3), penalty = c(lasso = "grLasso", mcp = "grMCP")[[penalty]], lambda = c(0.5, 0.2, 0.05),
      fold = d$fold, eps = 1e-12
    )
    model <- y ~ a + b + c + g
    fit <- lariat(model, d, NULL, penalty, groups = "terms", force = ~c, lambda = theirs$lambda, folds = fold)
    expect_values(fit$cv$error, theirs$cve, 1e-4)
    expect_values(coef(fit, s = fit$lambda)[, -1], theirs$fit$beta[, -1], 1e-6)
  }
  other <- update(fit, data = transform(d, g = relevel(g, "w")))
  expect_values(predict(other, d), predict(fit, d), 1e-6)
})

test_that("groups combine with the other options", {
  groups <- c(1, 1, 2, 3, 3)
  upper <- c(Inf, Inf, 0.01, Inf, Inf)
  for (y in list(d$y, d$up, factor(d$grade, ordered = FALSE), d$grade, survival::Surv(d$time, d$dead))) {
    fit <- lariat(
      x, y, groups = groups, alpha = 0.7, weights = d$c, lower.limits = -upper, upper.limits = upper, relax = TRUE,
      folds = d$fold, nlambda = 8
    )
    expect_lt(max(kkt(fit)), 1e-6)
    last <- min(fit$lambda)
    left_out <- setdiff(colnames(x), selected(fit, last))
    free <- unpenalised(x, y, weights = d$c, lower.limits = -upper, upper.limits = upper, exclude = left_out)
    expect_values(predict(fit, x, s = last, gamma = 0), predict(free, x), 1e-5)
  }
  without <- lariat(x, d$y, groups = groups, exclude = 2, lambda = 0.1, folds = NULL)
  expect_values(coef(without)[-3], coef(lariat(x[, -2], d$y, groups = groups[-2], lambda = 0.1, folds = NULL)), 1e-6)
})

test_that("MCP and SCAD are those of ncvreg for a linear model", {
  need_peer("ncvreg")
  for (penalty in c("MCP", "SCAD")) {
    fit <- lariat(x, d$y, penalty = penalty, folds = d$fold)
    theirs <- ncvreg::cv.ncvreg(x, d$y, penalty = penalty, fold = d$fold, eps = 1e-12)
    expect_values(fit$cv$error, theirs$cve, 1e-6)
    expect_s3_class(compare_peer(fit), "lariat_comparison")
  }
  expect_error(compare_peer(lariat(x, d$up, penalty = "mcp", folds = 3)), class = "lariat_error_unsupported")
})

test_that("the bridge penalty is that of bridge(), and its grid starts at the empty model", {
  for (q in c(0.5, 1, 1.5)) {
    fit <- lariat(x, d$y, penalty = "bridge", concavity = q, lambda = 0.05, folds = NULL)
    expect_values(coef(fit), coef(bridge(x, d$y, q, 0.05, standardize = TRUE)), 1e-5)
  }
  sizes <- lariat(x, d$up, penalty = "bridge", folds = d$fold)$cv$df
  expect_identical(sizes[1], 0L)
  expect_gt(sizes[10], 0)
})

test_that("what cannot be fitted is refused by name", {
  refused <- function(pattern, ...) expect_error(lariat(...), pattern, class = "lariat_error_unsupported")
  refused("limits", x, d$y, "quantile", lower.limits = 0)
  refused("`relax`", x, d$y, "quantile", relax = TRUE)
  refused("Column 1 has limits", x, d$y, groups = c(1, 1, 2, 3, 3), lower.limits = 0)
  refused("cannot be functions", x, d$y, groups = 1:5, exclude = function(...) 1)
  refused("type.multinomial", x, d$g, groups = 1:5, type.multinomial = "ungrouped")
  refused("`relax`", up ~ a + b, shards(1, function(k) d), relax = TRUE)
  wrong <- function(pattern, ...) expect_error(lariat(x, d$y, ...), pattern, class = "lariat_error")
  wrong("`penalty` must be one of", penalty = "ridge")
  wrong("`concavity` must be above 2", penalty = "scad", concavity = 2)
  wrong("`measure` must be one of", measure = "auc")
  wrong("`groups`", groups = 1:2)
  wrong("differs within", groups = c(1, 1, 2, 3, 3), penalty.factor = 1:5)
  wrong("needs `folds`", alpha = 0:1, folds = NULL)
  wrong("only once", folds = 3, nfolds = 4)
  expect_warning(lariat(x, d$y, tau = 0.2), "`tau` has no effect", class = "lariat_warning")
  expect_warning(lariat(x, d$y, repeats = 2, folds = NULL), "`repeats` has no effect")
})

test_that("a print fits on a screen, and the other verbs use the chosen model", {
  wide <- toy_data(60, 200)
  for (y in list(wide$y, gl(6, 10), survival::Surv(rank(wide$y), rep(1, 60)))) {
    fit <- withr::with_seed(1, lariat(wide$x, y, alpha = c(0.1, 0.5), folds = 3, stratify = TRUE, nlambda = 10))
    expect_lt(length(capture.output(print(fit))), 30)
  }
  expect_s3_class(survival::survfit(fit), "survfit")
  fit <- lariat(x, d$up, folds = d$fold)
  cv <- cv.glmnet(x, d$up, family = "binomial", foldid = d$fold)
  expect_equal(assess.glmnet(fit, x, d$up), assess.glmnet(cv, x, d$up, s = "lambda.min"))
  expect_equal(inference(fit), inference(cv))
  expect_identical(cross_validate(fit, 3)$models$model, c("lambda.min", "lambda.1se"))
})

test_that("a concave penalty that lets the outcomes separate is reported", {
  expect_warning(lariat(I(a > 0) ~ a + b, d, penalty = "mcp", lambda = 0.05, folds = NULL), "separated by `a`")
  expect_silent(lariat(I(a > 0) ~ a + b, d, penalty = "mcp", alpha = 0.9, lambda = 0.05, folds = NULL))
})

test_that("grpsurv() and cv.grpsurv() give the numbers of grpreg", {
  need_peer("grpreg")
  y <- survival::Surv(d$time, d$dead)
  for (penalty in c("grSCAD", "grMCP", "grLasso")) {
    options <- list(x, y, c(1, 2, 2, 3, 3), penalty = penalty, nlambda = 30, seed = 3, eps = 1e-12, max.iter = 1e6)
    ours <- do.call(cv.grpsurv, options)
    theirs <- do.call(grpreg::cv.grpsurv, options)
    for (name in c("lambda", "beta", "deviance", "df", "time", "fail", "order", "linear.predictors")) {
      expect_values(ours$fit[[name]], theirs$fit[[name]], 1e-4)
    }
    expect_values(logLik(ours$fit), logLik(theirs$fit), 1e-4)
  }
  for (name in c("cve", "cvse", "null.dev")) expect_values(ours[[name]], theirs[[name]], 1e-5)
  expect_values(predict(ours, x, "response"), predict(theirs, x, type = "response"), 1e-5)
  y[, 1] <- d$time + d$c
  fit <- grpsurv(x, y, lambda = 0)
  rows <- data.frame(x)
  curve <- survival::survfit(survival::coxph(y ~ ., rows), rows[1, ], type = "kalbfleisch-prentice")
  expect_values(predict(fit, x[1, , drop = FALSE], "survival")(curve$time), curve$surv, 1e-5)
})

test_that("a specification has fixed fields of fixed kinds", {
  spec <- new_spec(3)
  expect_named(revise(spec, groups = NULL, maxp = 2), names(spec))
  expect_error(revise(spec, tolerence = 1), "no field `tolerence`")
  expect_error(revise(spec, intercept = NULL), "`intercept`")
  expect_error(revise(spec, alpha = "1"), "`alpha`")
  expect_error(revise(spec, lower = 0), "each column")
})
