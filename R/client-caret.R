# Descriptions of our models for caret::train(), which names the arguments of their functions.

#' @rdname lariat-frameworks
#' @export
caret_model <- function(name = c("glmnet", "pls", "pcr")) {
  name <- check_choice(name, "name")
  c(
    list(label = paste(name, "in lariat"), library = "lariat", type = c("Regression", "Classification")),
    if (name == "glmnet") caret_path() else caret_components(if (name == "pls") "kernelpls" else "svdpc"),
    list(levels = function(x) x$obsLevels, varImp = caret_importance, predictors = caret_predictors)
  )
}

# caret wants one result, or a list that starts with that of the fitted model.
with_submodels <- function(results, submodels) if (is.null(submodels)) results[[1]] else results

# Fits at the largest value of a parameter, for each value of the others, and leaves the rest to prediction.
caret_loop <- function(parameter) {
  function(grid) {
    grid <- grid[order(-grid[[parameter]]), , drop = FALSE]
    parts <- unname(split(grid, if (ncol(grid) > 1) grid[names(grid) != parameter] else 1, drop = TRUE))
    list(
      loop = do.call(rbind, lapply(parts, utils::head, 1)),
      submodels = lapply(parts, function(part) part[-1, parameter, drop = FALSE])
    )
  }
}

caret_family <- function(y) if (!is.factor(y)) "gaussian" else if (nlevels(y) == 2) "binomial" else "multinomial"

caret_path <- function() {
  predictor <- function(type) {
    function(modelFit, newdata, submodels = NULL) {
      own <- if (is.null(modelFit$classnames)) "numeric" else type
      results <- engine_predictions(modelFit, newdata, c(modelFit$lambda, submodels$lambda), own)
      with_submodels(lapply(results, caret_shape, modelFit$obsLevels), submodels)
    }
  }
  list(
    parameters = data.frame(parameter = c("alpha", "lambda"), class = "numeric", label = c("Lasso share", "Penalty")),
    grid = caret_path_grid, loop = caret_loop("lambda"), predict = predictor("class"), prob = predictor("prob"),
    fit = function(x, y, wts, param, lev, last, classProbs, family = caret_family(y), ...,
                   lambda = NULL, alpha = NULL) {
      if (!is.null(alpha)) fail("caret tunes `alpha`. To fix it, give it in `tuneGrid`.")
      if (!is.null(lambda)) warn("`lambda` has no effect, as each lambda of `tuneGrid` is solved exactly.")
      engine_fit(x, y, wts, param$lambda, family = family, alpha = param$alpha, ...)
    },
    sort = function(x) x[order(-x$lambda, x$alpha), ]
  )
}

# A resample may lack a class, which then has no chance.
caret_shape <- function(values, levels) {
  if (!is.matrix(values)) {
    return(as.vector(values))
  }
  all <- matrix(0, nrow(values), length(levels), dimnames = list(NULL, levels))
  all[, colnames(values)] <- values
  as.data.frame(all)
}

caret_path_grid <- function(x, y, len = 3, search = "grid") {
  path <- glmnet(x, y, caret_family(y), alpha = 0.5, nlambda = len + 2, control = list(fdev = 0, devmax = 1))
  if (search == "grid") {
    return(expand.grid(alpha = seq(0.1, 1, length.out = len), lambda = utils::head(path$lambda[-1], len)))
  }
  data.frame(alpha = stats::runif(len), lambda = exp(stats::runif(len, log(min(path$lambda)), log(max(path$lambda)))))
}

caret_components <- function(method) {
  predictor <- function(type) {
    function(modelFit, newdata, submodels = NULL) {
      values <- predict(modelFit, newdata, pmin(c(modelFit$tuneValue$ncomp, submodels$ncomp), modelFit$ncomp))
      with_submodels(lapply(seq_len(dim(values)[3]), function(k) {
        own <- values[, , k, drop = FALSE]
        if (ncol(own) == 1) {
          return(as.vector(own))
        }
        chances <- matrix(softmax(own), nrow(own), dimnames = list(NULL, colnames(own)))
        if (type == "class") colnames(own)[likeliest_class(own)] else caret_shape(chances, modelFit$obsLevels)
      }), submodels)
    }
  }
  list(
    parameters = data.frame(parameter = "ncomp", class = "numeric", label = "Components"),
    grid = function(x, y, len = 3, search = "grid") {
      most <- min(ncol(x), nrow(x) - 1)
      data.frame(ncomp = if (search == "grid") seq_len(min(len, most)) else unique(sample.int(most, len, TRUE)))
    },
    loop = caret_loop("ncomp"), predict = predictor("class"), prob = predictor("prob"),
    fit = function(x, y, wts, param, lev, last, classProbs, ...) {
      if (is.factor(y)) y <- class_response(y, "y")
      ncomp <- min(param$ncomp, ncol(x), nrow(x) - 1)
      mvr(x = with_declared_levels(x), y = y, ncomp = ncomp, method = method, weights = wts, ...)
    },
    sort = function(x) x[order(x$ncomp), , drop = FALSE]
  )
}

# A column for each class, if there are more than two.
caret_importance <- function(object, lambda = NULL, ...) {
  models <- view_fit(object, emptyenv(), list(s = lambda), one = TRUE)$models
  sizes <- abs(as.matrix(models$beta)) * object$origin$x_spread
  if (ncol(sizes) <= 2) data.frame(Overall = sizes[, 1]) else stats::setNames(as.data.frame(sizes), models$responses)
}

caret_predictors <- function(x, lambda = NULL, ...) selected(x, lambda)
