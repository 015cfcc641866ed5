# Binomial and Poisson paths on shards. The core asks for the loss, scores and Hessians of a batch of
# models, and each pass over the shards sums those.

has_shard_likelihood <- function(input) !is.null(input$job) && !input$job$least_squares

need_own_rows <- function(input) if (has_shard_likelihood(input)) need_rows(input, "For this family, that") else input

# `beta` is for the standardised columns and then a column of ones.
shard_loss_sums <- function(job, data, k, scaled, beta, hessians) {
  input <- if (nrow(data) > 0) read_shard(job, data)
  used <- if (!is.null(input$x)) which(observed(input, job$family)$weights > 0)
  if (length(used) == 0) {
    return(list(loss = 0, scores = 0, hessians = 0, rows = 0))
  }
  input <- subset_input(input, used)
  z <- matrix(1, length(used), nrow(beta))
  for (j in seq_along(scaled$scale)) z[, j] <- (input$x[, j] - scaled$centre[j]) / scaled$scale[j]
  data <- core_data(replace(input, "x", list(z)), list(family = family_spec(job$family)))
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
run_shard_path <- function(input, settings) {
  source <- shard_source(input, settings)
  path <- core_shard_path(source, settings, runtime_settings())
  c(source[c("x_mean", "x_spread", "y_mean", "y_spread")], list(paths = list(path)))
}
