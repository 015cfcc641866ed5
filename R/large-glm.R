# Binomial and Poisson paths on shards. The core asks for the loss, scores and Hessians of a batch of
# models, and each pass over the shards sums those.

has_shard_likelihood <- function(input) !is.null(input$job) && !input$job$least_squares

need_own_rows <- function(input) if (has_shard_likelihood(input)) need_rows(input, "For this family, that") else input

# `beta` is for the standardised columns and then a column of ones.
shard_loss_sums <- function(job, data, k, scaled, beta, hessians) {
  input <- if (nrow(data) > 0) read_shard(job, data)
  used <- if (!is.null(input$x)) which(observed(input, job$family)$weights > 0)
  if (length(used) > 0 && !is.null(job$held_out)) used <- used[shard_folds(job, input, k)[used] != job$held_out]
  if (length(used) == 0) {
    return(list(loss = 0, scores = 0, hessians = 0, rows = 0))
  }
  input <- subset_input(input, used)
  z <- matrix(1, length(used), nrow(beta))
  for (j in seq_along(scaled$scale)) z[, j] <- (input$x[, j] - scaled$centre[j]) / scaled$scale[j]
  data <- core_data(replace(input, "x", list(z)), new_spec(0, family = family_spec(job$family)))
  c(core_loss_sums(data, beta, hessians, runtime_settings()), rows = length(used))
}

# What the core reads of the shards. The summary's stand-in rows give the moments.
shard_source <- function(input, settings) {
  scaled <- scaled_columns(input, settings$intercept, settings$standardize, FALSE)
  source <- core_data(input, settings)
  source$loss$start <- input$job$family$glm$linkfun(stats::weighted.mean(source$y, source$weights))
  rows <- input$counts$rows_used
  sum_shards <- function(beta, hessians) {
    add <- function(a, b) Map(`+`, a, b)
    sums <- over_shards(input$job, shard_loss_sums, add, scaled[c("centre", "scale")], beta, hessians)
    if (sums$rows != rows) {
      fail("The shards gave %.0f rows, and %.0f before. `read` must give the same rows every time.", sums$rows, rows)
    }
    lapply(sums, `/`, sum(input$weights))
  }
  size <- sqrt(stats::weighted.mean(source$y^2, source$weights))
  c(source, scaled[c("x_mean", "x_spread", "y_mean", "y_spread")], sum = sum_shards, rows = rows, residual_size = size)
}

# Returns what core_paths() does.
run_shard_path <- function(input, settings, resampling) {
  if (settings$relax) refuse("Binomial and Poisson fits to shards do not take `relax`, which needs the rows.")
  source <- shard_source(input, settings)
  by_alpha <- lapply(settings$alpha, function(alpha) revise(settings, alpha = alpha))
  paths <- lapply(by_alpha, function(own) core_shard_path(source, own, runtime_settings()))
  scores <- if (length(resampling$splits) > 0) Map(score_shard_folds, paths, by_alpha, list(input), list(resampling))
  c(source[c("x_mean", "x_spread", "y_mean", "y_spread")], list(paths = paths, scores = scores))
}

# Fits a path without each fold, and then scores them all in one pass, at the lambdas of the `main` path.
score_shard_folds <- function(main, settings, input, resampling) {
  folds <- vapply(resampling$splits, function(rows) input$foldid[rows[1]], "")
  paths <- Map(function(rows, fold) {
    training <- training_input(input, rows)
    training$job$held_out <- fold
    training$counts$rows_used <- input$counts$rows_used - input$summary$parts[[fold]]$rows_used
    core_shard_path(shard_source(training, settings), settings, runtime_settings())
  }, resampling$splits, folds)
  models <- lapply(stats::setNames(paths, folds), function(path) {
    position <- function(own) if (resampling$by_position) seq_along(own$lambda) else -own$lambda
    labels <- step_labels(length(main$lambda))
    own <- list(a0 = path$intercept, beta = sparse_columns(path, list(input$labels, step_labels(path$size))))
    c(blend_models(own, core_locate(position(path), position(main)), labels), main["lambda"])
  })
  losses <- over_shards(input$job, shard_fold_losses, `+`, models, resampling$measure)
  Map(function(path, fold) {
    list(
      error = losses[, fold] / input$summary$parts[[fold]]$mass, constant_response = FALSE,
      violation = max(path$violation), stop = path$stop, size = path$size
    )
  }, paths, folds)
}

# The matrix [model, fold] of the sums of the weighted losses of one shard's rows.
shard_fold_losses <- function(job, data, k, models, measure) {
  input <- if (nrow(data) > 0) read_shard(job, data)
  folds <- if (!is.null(input$x)) shard_folds(job, input, k)
  do.call(cbind, Map(function(own, fold) {
    if (!any(folds == fold)) {
      return(0 * own$lambda)
    }
    test <- subset_input(input, folds == fold)
    seen <- observed(test, job$family)
    eta <- link_array(linear_predictor(test$x, own), 1, test$offset)
    colSums(seen$weights * row_losses(measure, seen, eta, job$family))
  }, models, names(models)))
}
