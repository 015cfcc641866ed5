test_that("caret tunes a path at exactly its lambdas, for numbers and for classes", {
  withr::local_envvar(TZ = "UTC")
  need_peer("caret")
  grid <- expand.grid(alpha = c(0.5, 1), lambda = c(0.013, 0.1))
  for (family in c("gaussian", "binomial", "multinomial")) {
    d <- family_data(family, 90, 4)
    control <- caret::trainControl("cv", index = list(a = 1:60), savePredictions = "all", classProbs = is.factor(d$y))
    tuned <- caret::train(d$x, d$y, method = caret_model("glmnet"), tuneGrid = grid, trControl = control)
    held <- tuned$pred[tuned$pred$alpha == 0.5 & tuned$pred$lambda == 0.013, ]
    direct <- glmnet(d$x[1:60, ], d$y[1:60], family, alpha = 0.5, lambda = 0.013)
    column <- switch(family, gaussian = "pred", binomial = "yes", levels(d$y))
    expect_values(as.matrix(held[column]), predict(direct, d$x[held$rowIndex, ], type = "response"), 1e-4)
    sizes <- abs(all_coefficients(tuned$finalModel, standardized = TRUE))
    expect_values(as.matrix(caret::varImp(tuned, scale = FALSE)$importance), sizes[rownames(sizes) != "(Intercept)", ])
    expect_identical(nrow(caret::train(d$x, d$y, method = caret_model(), trControl = control)$results), 9L)
  }
})

test_that("caret tunes components as it does with pls", {
  need_peer("caret")
  need_peer("pls")
  withr::local_envvar(TZ = "UTC")
  control <- caret::trainControl("cv", index = list(a = 1:60, b = 31:90))
  for (case in list(c("pls", "gaussian"), c("pcr", "gaussian"), c("pls", "multinomial"))) {
    d <- family_data(case[2], 90, 4)
    errors <- lapply(list(caret_model(case[1]), case[1]), function(method) {
      caret::train(d$x, d$y, method = method, trControl = control)$results[[2]]
    })
    expect_values(errors[[1]], errors[[2]])
  }
})

test_that("SuperLearner stacks and screens with it", {
  need_peer("SuperLearner")
  d <- toy_data(120, 6)
  x <- data.frame(d$x, g = gl(3, 40))
  scope <- list2env(mget(c("SL.lariat", "screen.lariat"), inherits = TRUE), parent = asNamespace("SuperLearner"))
  for (family in list(gaussian(), binomial())) {
    y <- if (family$family == "binomial") 1 * (d$y > 3) else d$y
    stack <- suppressPackageStartupMessages(SuperLearner::SuperLearner(
      y, x, family = family, SL.library = list("SL.mean", c("SL.lariat", "screen.lariat")), cvControl = list(V = 3),
      env = scope
    ))
    expect_lt(stack$cvRisk[[2]], stack$cvRisk[[1]] * 0.7)
    expect_true(all(stack$whichScreen[2, 1:2]))
    expect_values(predict(stack, x, onlySL = TRUE)$pred, stack$SL.predict)
  }
})

test_that("parsnip's engine solves at the penalty asked for, in each of its models", {
  need_current("parsnip")
  for (model in setdiff(names(parsnip_models), "proportional_hazards")) {
    family <- parsnip_models[[model]]$family
    d <- with(family_data(family, 90, 3), data.frame(y, x, g = gl(3, 30)))
    w <- rep(1:3, 30)
    spec <- parsnip::set_engine(getExportedValue("parsnip", model)(penalty = 0.0123, mixture = 0.3), "lariat")
    fit <- parsnip::fit(spec, y ~ ., d, case_weights = parsnip::importance_weights(w))
    direct <- function(lambda, type = "response") {
      predict(glmnet(y ~ ., d, family, w, alpha = 0.3, lambda = lambda), d[1:4, ], type = type)
    }
    type <- if (is.factor(d$y)) "prob" else "numeric"
    means <- function(table) as.matrix(table[if (family == "binomial") ".pred_yes" else names(table) != "penalty"])
    expect_values(means(predict(fit, d[1:4, ], type)), direct(0.0123), 1e-5)
    expect_values(means(predict(fit, d[1:4, ], type, penalty = 0.0371)), direct(0.0371), 1e-5)
    several <- parsnip::multi_predict(fit, d[1:4, ], type, penalty = c(0.2, 0.0371))$.pred
    expect_values(means(do.call(rbind, lapply(several, utils::head, 1))), direct(0.0371), 1e-5)
    if (is.factor(d$y)) {
      expect_identical(as.character(predict(fit, d[1:4, ])[[1]]), as.vector(direct(0.0123, "class")))
    }
  }
  d <- toy_data(60, 4)
  x <- Matrix::Matrix(d$x * (d$x > 0), sparse = TRUE)
  fit <- parsnip::fit_xy(parsnip::set_engine(parsnip::linear_reg(penalty = 0.1), "lariat"), x, d$y)
  expect_values(predict(fit, x)$.pred, predict(glmnet(x, d$y, lambda = 0.1), x))
})

test_that("tune_grid() solves one path for each fold and mixture", {
  need_current(c("rsample", "tune"))
  d <- with(toy_data(60, 4), data.frame(y, x))
  folds <- rsample::vfold_cv(d, 3)
  spec <- parsnip::set_engine(parsnip::linear_reg(penalty = tune::tune(), mixture = tune::tune()), "lariat")
  paths <- 0
  suppressMessages(trace("refit_path", function() paths <<- paths + 1, where = asNamespace("lariat"), print = FALSE))
  withr::defer(suppressMessages(untrace("refit_path", where = asNamespace("lariat"))))
  tuned <- tune::tune_grid(
    spec, y ~ ., folds, grid = expand.grid(penalty = c(0.01, 0.1, 0.3, 1), mixture = c(0.5, 1))
  )
  # tune 2.0 asks for one penalty at a time.
  expect_identical(paths, if (utils::packageVersion("tune")[, 1:2] == "2.0") 18 else 6)
  errors <- vapply(folds$splits, function(split) {
    test <- rsample::assessment(split)
    sqrt(mean((test$y - predict(glmnet(y ~ ., rsample::analysis(split), lambda = 0.1), test))^2))
  }, 0)
  table <- tune::collect_metrics(tuned)
  expect_values(table$mean[table$penalty == 0.1 & table$mixture == 1 & table$.metric == "rmse"], mean(errors))
})

test_that("the adapters pass their arguments on, and survive a level that their rows lack", {
  d <- toy_data(60, 3)
  x <- data.frame(d$x, g = factor(c("rare", rep(c("u", "v"), length.out = 59))), h = c("once", rep("often", 59)))
  stacked <- SL.lariat(d$y[-1], x[-1, ], x[1:2, ], gaussian(), lower.limits = 0)
  expect_true(all(is.finite(stacked$pred)))
  expect_gte(min(coef(stacked$fit$object)[-1]), 0)
  expect_false(screen.lariat(d$y, x[1:3], gaussian(), exclude = 1)[1])
  fit <- engine_fit(x[-1, 1:4], d$y[-1], lambda = 0.5)
  expected <- glmnet(x[-1, 1:4], d$y[-1], lambda = 0.01)
  expect_values(predict(fit, x[2:4, 1:4], penalty = 0.01), predict(expected, x[2:4, 1:4]), 1e-6)
  expect_identical(coef(fit, s = 0.01), coef(fit, lambda = 0.01))
  expect_true(is.finite(predict(fit, x[1, 1:4])))
})

test_that("the engine of a Cox model gives coxph()'s curves and mean times, with strata and weights", {
  need_peer("survival")
  withr::local_package("survival")
  model <- Surv(time, status) ~ karno + age + strata(celltype)
  w <- rep_len(1:3, nrow(veteran))
  new <- veteran[c(1, 20, 50, 70), ]
  fit <- engine_fit(model, cbind(veteran, weights = 1), w, lambda = 0.1, family = "cox", cox.ties = "efron")
  curves <- survfit(coxph(model, veteran, weights = w), new)
  expected <- t(sapply(1:4, function(k) summary(curves[k], times = c(0, 30, 100), extend = TRUE)$surv))
  expect_values(predict(fit, new, 0, type = "survival", times = c(0, 30, 100)), expected, 1e-6)
  means <- sapply(1:4, function(k) with(curves[k], sum(diff(c(0, time)) * c(1, utils::head(surv, -1)))))
  expect_values(predict(fit, new, 0, type = "time"), means, 1e-6)
  expect_error(predict(engine_fit(mtcars[-1], mtcars$mpg, lambda = 1), mtcars[-1], type = "time"), "for Cox models")
})

test_that("proportional_hazards() predicts as censored's own engine does, and can be tuned", {
  need_current(c("censored", "rsample", "tune"))
  withr::local_package("survival")
  spec <- function(penalty) parsnip::set_engine(parsnip::proportional_hazards(penalty = !!penalty), "lariat")
  new <- veteran[c(1, 20, 50), ]
  stacked <- function(table) do.call(rbind, table$.pred)
  for (model in c(Surv(time, status) ~ karno + celltype, Surv(time, status) ~ karno + age + strata(celltype))) {
    theirs <- parsnip::fit(parsnip::proportional_hazards(), model, veteran)
    ours <- parsnip::fit(spec(0), model, veteran)
    curves <- function(fit, ...) stacked(predict(fit, new, "survival", eval_time = c(30, 100), ...))
    expect_equal(curves(ours), curves(theirs), tolerance = 1e-6)
    expect_equal(predict(ours, new, "linear_pred"), predict(theirs, new, "linear_pred"), tolerance = 1e-6)
    several <- function(...) stacked(parsnip::multi_predict(ours, new, penalty = c(0, 0.1), ...))
    expect_equal(subset(several("survival", eval_time = c(30, 100)), penalty > 0, -1), curves(ours, penalty = 0.1))
    for (type in c("time", "linear_pred")) {
      expect_equal(subset(several(type), penalty > 0, -1), predict(ours, new, type, penalty = 0.1), tolerance = 1e-6)
    }
    expect_values(predict(ours, new, "linear_pred", increasing = FALSE)[[1]], -predict(ours, new, "linear_pred")[[1]])
  }
  set.seed(1)
  patients <- data.frame(outcome = Surv(veteran$time, veteran$status), veteran[c("karno", "age", "celltype")])
  tuned <- tune::tune_grid(
    spec(quote(tune())), outcome ~ ., rsample::vfold_cv(patients, 3), grid = data.frame(penalty = c(0.01, 10)),
    eval_time = 50
  )
  brier <- tune::collect_metrics(tuned)$mean
  expect_lt(brier[1], 0.9 * brier[2])
})

test_that("the mlr3 learners pass mlr3's own checks", {
  need_current(c("mlr3", "checkmate"))
  for (package in c("mlr3", "checkmate", "data.table", "mlr3misc", "paradox")) withr::local_package(package)
  checks <- new.env(parent = globalenv())
  for (file in list.files(system.file("testthat", package = "mlr3"), "^helper", full.names = TRUE)) {
    sys.source(file, checks)
  }
  set.seed(1)
  for (name in c("regr.lariat", "classif.lariat")) {
    checks$expect_learner(lrn(name))
    utils::capture.output(result <- suppressWarnings(checks$run_autotest(lrn(name, folds = 3))))
    expect_true(isTRUE(result), info = result$error)
  }
})

test_that("the mlr3 learners give lariat()'s numbers", {
  need_current("mlr3")
  d <- with(toy_data(60, 4), data.frame(y, x, g = gl(3, 20), w = 1:3, subject = rep(1:12, 5)))
  task <- mlr3::as_task_regr(d, "y")
  task$set_col_roles("w", "weights_learner")$set_col_roles("subject", "group")
  x <- d[task$feature_names]
  set.seed(1)
  learner <- mlr3::lrn("regr.lariat", alpha = 0.5, folds = 4, s = "lambda.1se")$train(task)
  set.seed(1)
  fit <- lariat(x, d$y, alpha = 0.5, folds = 4, weights = d$w, id = d$subject)
  expect_values(learner$predict(task)$response, predict(fit, x, "lambda.1se"))
  expect_setequal(learner$selected_features(), unique(sub("^g.", "g", selected(fit, "lambda.1se"))))
  expect_identical(names(learner$importance())[1], "x1")
  task <- mlr3::as_task_classif(droplevels(iris[51:150, ]), "Species", positive = "virginica")
  learner <- mlr3::lrn("classif.lariat", lambda = 0.05, predict_type = "prob")$train(task)
  expected <- predict(lariat(Species ~ ., iris[51:150, ], lambda = 0.05, folds = NULL), iris[51:150, ])
  expect_values(learner$predict(task)$prob[, "virginica"], expected, 1e-6)
})
