test_that("we have each peer's functions and arguments, except those that the manual lists", {
  # These pass their further arguments to a method or to the plot.
  by_dots <- "^(coef|predict|print|plot|summary)[.]|plot$"
  for (peer in names(omissions)) {
    need_peer(peer)
    theirs <- getNamespaceExports(peer)
    ours <- getNamespaceExports("lariat")
    expect_identical(setdiff(theirs, c(ours, omissions[[peer]])), character(), label = peer)
    expect_identical(intersect(ours, omissions[[peer]]), character(), label = peer)
    for (name in intersect(theirs, ours)) {
      arguments <- lapply(c(peer, "lariat"), function(package) names(formals(getExportedValue(package, name))))
      if (grepl(by_dots, name) && "..." %in% arguments[[2]]) next
      expect_identical(setdiff(arguments[[1]], c("...", arguments[[2]])), character(), label = name)
    }
  }
})

test_that("a function as penalty.factor is applied to the rows of each fit", {
  d <- toy_data(60, 5)
  weigh <- function(x, y, ...) 1 / abs(drop(cor(x, y)))
  expect_values(
    coef(glmnet(d$x, d$y, penalty.factor = weigh)), coef(glmnet(d$x, d$y, penalty.factor = weigh(d$x, d$y)))
  )
  foldid <- rep(1:3, 20)
  cv <- cv.glmnet(d$x, d$y, foldid = foldid, lambda = c(0.5, 0.1), penalty.factor = weigh, keep = TRUE)
  part <- glmnet(d$x[foldid != 1, ], d$y[foldid != 1], lambda = cv$lambda, penalty.factor = weigh)
  expect_values(cv$fit.preval[foldid == 1, ], predict(part, d$x[foldid == 1, ]))
})

test_that("several gammas give a list, named as glmnet names it", {
  d <- toy_data(60, 5)
  fit <- glmnet(d$x, d$y, relax = TRUE)
  expect_named(coef(fit, s = 0.1, gamma = c(0, 1 / 3)), c("0.00", "0.33"))
  expect_identical(predict(fit, d$x, s = 0.1, gamma = c(0, 0.5))[[2]], predict(fit, d$x, s = 0.1, gamma = 0.5))
  expect_length(coef(cv.glmnet(d$x, d$y, relax = TRUE), gamma = c(0, 0.5)), 2)
})

test_that("glmnet's helpers fill gaps and draw classes as glmnet's do", {
  need_peer("glmnet")
  frame <- data.frame(a = c(1, NA, 3, 4), g = factor(c("u", "v", NA, "u")))
  for (sparse in c(FALSE, TRUE)) {
    expect_values(prepareX(frame, sparse), c(1, NA, 3, 4, 1, 0, NA, 1, 0, 1, NA, 0))
    expect_values(na.replace(prepareX(frame, sparse))[2:3, ], c(8 / 3, 3, 0, 2 / 3, 1, 1 / 3))
  }
  coded <- Matrix::sparse.model.matrix(~ . - 1, model.frame(~., frame, na.action = na.pass))
  expect_values(na_sparse_fix(coded, names(frame)), prepareX(frame))
  chances <- prop.table(matrix(1:30, 10), 1)
  expect_values(withr::with_seed(1, rmult(chances)), withr::with_seed(1, glmnet::rmult(chances)))
})

test_that("coxgrad() has the derivatives of the partial likelihood", {
  set.seed(1)
  stop <- sample(6, 30, TRUE)
  y <- stratifySurv(survival::Surv(stop - sample(4, 30, TRUE), stop, rbinom(30, 1, 0.7)), rep(1:2, 15))
  eta <- rnorm(30)
  w <- runif(30)
  step <- 1e-3 * diag(30)
  for (ties in c("breslow", "efron")) {
    at <- function(eta) coxnet.deviance(eta, y, weights = w, std.weights = FALSE, cox.ties = ties)
    found <- coxgrad(eta, y, w, FALSE, TRUE, ties)
    expect_values(found, (at(eta - step) - at(eta + step)) / 4e-3, 1e-5)
    expect_values(attr(found, "diag_hessian"), (at(eta + step) + at(eta - step) - 2 * at(eta)) / 1e-6, 1e-4)
  }
})

test_that("cppls() is pls's, with powers, additional responses and validation", {
  oil <- peer_data("oliveoil", "pls")
  oil$extra <- cbind(sin(1:16), cos(1:16))
  both <- function(...) lapply(c(cppls, pls::cppls), do.call, list(..., ncomp = 3, data = oil))
  responses <- if (utils::packageVersion("pls") >= "2.9") 1:2 else 1
  oil$y <- oil$sensory[, responses]
  fits <- both(y ~ chemical, validation = "LOO", scale = TRUE)
  expect_values(coef(fits[[1]], 1:3), coef(fits[[2]], 1:3), 1e-6)
  expect_values(fits[[1]]$validation$PRESS, fits[[2]]$validation$PRESS, 1e-6)
  fits <- both(y ~ chemical, Y.add = quote(extra))
  expect_values(fitted(fits[[1]]), fitted(fits[[2]]), 1e-6)
  for (power in list(c(0.1, 0.9), c(0.7, 0.7), c(1, 1), c(0, 0))) {
    fits <- both(y ~ chemical, lower = power[1], upper = power[2])
    expect_values(fitted(fits[[1]]), fitted(fits[[2]]), 1e-3)
  }
  y <- oil$sensory[, 1:2]
  first <- cancor(oil$chemical %*% cov(oil$chemical, y), y)$cor[1]
  expect_values(cppls.fit(oil$chemical, y, 1)$canonical.correlations, first^2)
})

test_that("NIPALS is PLS or PCR on complete data, and takes missing values", {
  f <- cbind(mpg, qsec) ~ .
  expect_values(coef(nipals(f, 3, data = mtcars, scale = TRUE)), coef(plsr(f, 3, data = mtcars, scale = TRUE)), 1e-4)
  expect_values(fitted(nipalspcr(f, 3, data = mtcars)), fitted(pcr(f, 3, data = mtcars)), 1e-4)
  x <- replace(as.matrix(swiss[-1]), c(4, 60), NA)
  expect_values(nipals.fit(x, swiss[[1]], 1)$fitted.values, fitted(plsr(na.replace(x), swiss[[1]], ncomp = 1)))
  gappy <- nipals(Temp ~ ., 2, data = airquality, scale = TRUE, validation = "CV")
  expect_identical(nobs(gappy), 153L)
  expect_true(all(is.finite(RMSEP(gappy)$val)))
  if (utils::packageVersion("pls") >= "2.9") {
    x <- replace(as.matrix(mtcars[-1]), c(3, 40, 77), NA)
    for (name in c("nipals.fit", "nipalspc.fit")) {
      fits <- lapply(c("lariat", "pls"), function(package) getExportedValue(package, name)(x, mtcars$mpg, 2))
      for (field in c("coefficients", "fitted.values")) expect_values(fits[[1]][[field]], fits[[2]][[field]], 1e-4)
    }
  }
})

test_that("pls's algorithms, transformations and small helpers give its values", {
  oil <- peer_data("oliveoil", "pls")
  for (name in paste0(c("kernelpls", "widekernelpls", "simpls", "oscorespls", "svdpc"), ".fit")) {
    fits <- lapply(c("lariat", "pls"), function(package) getExportedValue(package, name)(oil$chemical, oil$sensory, 2))
    expect_setequal(names(fits[[1]]), setdiff(names(fits[[2]]), "nits"))
    expect_values(fits[[1]]$coefficients, fits[[2]]$coefficients, 1e-5)
  }
  gasoline <- peer_data("gasoline", "pls")
  for (term in c("msc", "stdize")) {
    formula <- stats::as.formula(bquote(octane ~ .(as.name(term))(NIR)))
    ours <- predict(plsr(formula, 3, data = gasoline[1:50, ]), gasoline[51:60, ])
    environment(formula) <- asNamespace("pls")
    expect_values(ours, predict(pls::plsr(formula, 3, data = gasoline[1:50, ]), gasoline[51:60, ]), 1e-6)
  }
  expect_identical(fac2seg(factor(c("b", "a", "b"))), list(2L, c(1L, 3L)))
  fit <- plsr(mpg ~ ., 2, data = mtcars, validation = "LOO")
  expect_values(scores(fit, newdata = mtcars[1:3, ]), scores(fit)[1:3, ])
  table <- as.data.frame(RMSEP(fit))
  expect_values(table$value[table$estimate == "CV"], RMSEP(fit, "CV")$val)
  expect_identical(unlist(table[1, 4:6], use.names = FALSE), c("LOO", "plsr", "kernel"))
  withr::defer(pls.options(plsralg = "kernelpls"))
  pls.options(plsralg = "simpls")
  expect_identical(plsr(mpg ~ ., 2, data = mtcars)$method, "simpls")
})

test_that("a held-out set scores the mean of the training rows", {
  folds <- make_folds(32, "holdout", seed = 1)
  errors <- MSEP(pcr(mpg ~ ., 2, data = mtcars, validation = "CV", segments = folds), "CV")$val
  expect_values(errors[1], mean((mtcars$mpg[folds[[1]]] - mean(mtcars$mpg[-folds[[1]]]))^2))
})

test_that("corrplot() hands a matrix to the corrplot package", {
  need_peer("corrplot")
  withr::local_pdf(NULL)
  expect_equal(
    corrplot(cor(mtcars), "number", type = "upper")$corrPos, corrplot::corrplot(cor(mtcars), type = "upper")$corrPos
  )
})

test_that("sparse PLS classifies and bootstraps as the spls package does", {
  for (name in c("lymphoma", "prostate")) {
    d <- peer_data(name, "spls")
    x <- d$x[, 1:150]
    for (classifier in c("lda", "logistic")) {
      fits <- lapply(c(splsda, spls::splsda), function(fitter) {
        suppressWarnings(fitter(x, d$y, K = 1 + (classifier == "lda"), eta = 0.7, classifier = classifier))
      })
      expect_identical(fits[[1]]$A, fits[[2]]$A)
      expect_values(abs(coef(fits[[1]])), abs(coef(fits[[2]])), 1e-3)
      # caret registers a predict() method for the same class as spls.
      expect_identical(as.character(predict(fits[[1]], x)), as.character(spls::predict.splsda(fits[[2]], x)))
    }
  }
  fit <- splsda(Species ~ ., iris, K = 2, eta = 0.8)
  expect_values(fitted(fit), predict(fit$class.fit, fit$T)$posterior)
  expect_lt(cross_validate(fit, 3, measure = "class")$error, 0.2)

  yeast <- peer_data("yeast", "spls")
  fits <- lapply(c(spls, spls::spls), function(fitter) fitter(yeast$x, yeast$y[, 1:3], K = 2, eta = 0.7))
  ours <- withr::with_seed(1, ci.spls(fits[[1]], B = 20))
  utils::capture.output(theirs <- withr::with_seed(1, spls::ci.spls(fits[[2]], B = 20)))
  expect_equal(ours$cibeta, theirs$cibeta, tolerance = 1e-6)
  expect_values(correct.spls(ours, FALSE), spls::correct.spls(theirs, FALSE))
  expect_plot(correct.spls(ci.spls(fits[[1]], B = 5, plot.it = TRUE)))
  expect_plot(coefplot.spls(fits[[1]], xvar = 1:4))
})

test_that("sparse principal components are elasticnet's", {
  pitprops <- peer_data("pitprops", "elasticnet")
  cases <- list(
    list(pitprops, 3, c(0.06, 0.16, 0.1), "Gram"), list(pitprops, 3, c(7, 4, 4), "Gram", "varnum"),
    list(as.matrix(mtcars), 2, c(4, 3), sparse = "varnum", use.corr = TRUE), list(as.matrix(swiss), 2, c(900, 500))
  )
  for (case in cases) {
    fits <- lapply(c(spca, elasticnet::spca), do.call, case)
    expect_values(abs(fits[[1]]$loadings), abs(fits[[2]]$loadings), 1e-5)
    expect_values(fits[[1]]$pev, fits[[2]]$pev, 1e-5)
  }
})
