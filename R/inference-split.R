# Repeated splitting (Meinshausen, Meier and Buehlmann 2009), for inference().

# A half selects one variable for this many of its rows or events, which leaves the other half enough to test them.
rows_per_selection <- 3
# The p-values of the splits are combined over their quantiles from this one up, as the paper recommends.
lowest_quantile <- 0.05

split_tests <- function(lasso, s, wanted, adjust, splits, parallel, errors) {
  input <- in_blocks(lasso$input)
  splits <- check_number(splits, "splits", 1, most_repeats, whole = TRUE)
  plan <- plan_halves(input, ceiling(splits / 2), lasso$family)
  plan[c("splits", "labels")] <- lapply(plan[c("splits", "labels")], utils::head, splits)
  most <- floor(effective_rows(input, lasso$family) / 2 / rows_per_selection)
  if (most < 1) fail("There are too few rows or groups, or too few of a class or event, to split in half.")
  selections <- if (is.character(s)) {
    tuned_selections(lasso, s, plan, parallel)
  } else {
    path_selections(lasso$path, input, plan, parallel, if (is.null(s)) most, s)
  }
  tasks <- Map(function(rows, columns) list(rows = rows, columns = columns), plan$splits, selections)
  clusters <- switch(errors$kind, cluster = errors$clusters, robust = seq_len(nrow(input$x)))
  input$origin$dependence <- if (!is.null(clusters)) list(groups = clusters)
  tester <- half_tester(input, has_intercept(lasso$path), lasso$family)
  tests <- spread(tasks, tester, paste("Split", seq_along(tasks)), c, user_functions(lasso$path$settings), parallel)
  failed <- vapply(tests, function(test) length(test$p) > 0 && all(is.na(test$p)), NA)
  if (any(failed)) {
    warn(
      "In %d of %d splits the selected variables could not be tested, which counts against them.", sum(failed), splits
    )
  }
  by_column <- function(values) split(unlist(values), factor(unlist(selections), wanted))
  p <- lapply(tests, function(test) replace(test$p, is.na(test$p), 1))
  combined <- function(p) vapply(by_column(p), combine_p_values, 0, splits)
  list(
    columns = wanted, lambda = if (is.numeric(s)) s, p.value = combined(p),
    p.adjusted = if (adjust %in% c("holm", "bonferroni")) combined(Map(`*`, p, lengths(p))),
    estimate = vapply(by_column(lapply(tests, `[[`, "estimate")), stats::median, 0, na.rm = TRUE),
    notes = c(
      sprintf("The %d splits selected %.3g variables on average.", splits, mean(lengths(selections))),
      describe_errors(errors, lasso$family)
    )
  )
}

# What limits the size of a model: the rows or their groups, the smallest class or the events.
effective_rows <- function(input, family) {
  used <- row_weights(input) > 0
  groups <- dependence_of(input)$groups
  min(
    if (is.null(groups)) sum(used) else length(unique(groups[used])),
    if (family$has_classes) colSums(input$y * used) else if (family$survival) sum(input$y[used, "status"])
  )
}

tuned_selections <- function(lasso, s, plan, parallel) {
  trainer <- cv_learner(lasso$cv, lasso$input, s)
  lapply(train_on_splits(trainer, plan, parallel), `[[`, 1)
}

# A task has the `rows` that test its `columns`.
half_tester <- function(input, intercept, family) {
  force(list(input, intercept, family))
  function(task) {
    size <- length(task$columns)
    half <- replace(input, c("x", "labels"), list(input$x[, task$columns, drop = FALSE], input$labels[task$columns]))
    # A half may lack a class, or have more variables than rows. Separation makes Wald tests conservative.
    found <- if (size > 0) {
      estimator <- if (is.null(dependence_of(input))) classical_estimates else jackknife_estimates
      tryCatch(
        suppressWarnings(wald_tests(estimator(subset_input(half, task$rows), intercept, family), size)),
        error = function(condition) NULL
      )
    }
    list(found %||% list(estimate = rep(NA_real_, size), p = rep(NA_real_, size)))
  }
}

# The unpenalised coefficients `beta`, with a column for each class or response, and their `covariance` on `df` degrees
# of freedom.
classical_estimates <- function(input, intercept, family) {
  fit <- refit_lm(input, seq_len(ncol(input$x)), intercept, family)
  beta <- if (inherits(fit, "multinom")) t(rbind(coef(fit))) else as.matrix(coef(fit))
  list(beta = beta, covariance = suppressMessages(vcov(fit)), df = error_df(fit))
}

# More groups than this are merged. A t distribution on so many degrees of freedom is close to the normal.
most_jackknife_groups <- 50

# The same for rows in groups, from the fits that each leave one group out. That holds its level better than the
# sandwich estimate when groups are few (MacKinnon, Nielsen and Webb 2023).
jackknife_estimates <- function(input, intercept, family) {
  groups <- dependence_of(input)$groups
  splits <- unname(split(seq_along(groups), match(groups, unique(groups)) %% most_jackknife_groups))
  splits <- Filter(function(rows) any(row_weights(input)[rows] > 0), splits)
  settings <- new_spec(ncol(input$x), family = family_spec(family), intercept = intercept, lambda = 0)
  result <- run_path_folds(input, settings, list(keeps_paths = TRUE, scores = FALSE), list(splits = splits), FALSE)
  slopes <- function(path) {
    beta <- as.matrix(sparse_columns(path, list(NULL, NULL), c(ncol(input$x), length(path$lambda))))
    # Only the differences between classes are determined.
    if (family$several && family$has_classes) beta <- beta[, -1, drop = FALSE] - beta[, 1]
    if (family$several) beta else beta[, 1, drop = FALSE]
  }
  beta <- slopes(result$paths[[1]])
  changes <- do.call(rbind, lapply(result$scores[[1]], function(fold) as.vector(slopes(fold$path) - beta)))
  list(beta = beta, covariance = crossprod(changes) * (1 - 1 / length(splits)), df = length(splits) - 1)
}

# Tests each of the last `size` terms, jointly over any classes or responses.
wald_tests <- function(estimates, size) {
  beta <- estimates$beta
  covariance <- estimates$covariance
  df <- estimates$df
  links <- ncol(beta)
  rows <- nrow(beta) - size + seq_len(size)
  statistic <- vapply(rows, function(j) {
    at <- j + nrow(beta) * (seq_len(links) - 1)
    if (anyNA(beta[j, ]) || covariance[at[1], at[1]] == 0) NA else sum(beta[j, ] * solve(covariance[at, at], beta[j, ]))
  }, 0)
  # For several responses this is Hotelling's test.
  p <- stats::pf(statistic / links * (1 - (links - 1) / df), links, df - links + 1, lower.tail = FALSE)
  list(estimate = if (links == 1) unname(beta[rows, 1]) else rep(NA_real_, size), p = p)
}

# `p` comes from the splits that selected a variable. The others count as 1.
combine_p_values <- function(p, splits) {
  shares <- seq_along(p) / splits
  min((1 - log(lowest_quantile)) * (sort(p) / shares)[shares >= lowest_quantile], 1)
}
