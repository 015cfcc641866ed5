# Assigns rows to folds. A plan has `splits`, the held-out rows of each fold, with the `labels` of
# the folds, the repeat (`round`) that each belongs to, and `foldid`.

# `deal` draws a fold for each of n rows. Each peer has its own way, which a seed must reproduce.
plan_folds <- function(input, nfolds, repeats = 1, deal = shuffle_labels, name = "nfolds") {
  n <- nrow(input$x)
  repeats <- check_repeats(repeats, n)
  foldid <- input$foldid %||% if (is_folds(nfolds)) nfolds
  if (is_folds(foldid)) {
    if (repeats > 1) fail("Give `repeats` to make_folds(), since the folds come from there.")
    return(plan_given_folds(foldid, input))
  }
  if (is.null(foldid)) {
    # The peers' usual ten folds leave out one row each when there are fewer rows.
    nfolds <- min(check_number(nfolds, name, 2, max(n, 10), whole = TRUE), n)
    foldid <- drop(replicate(repeats, deal(n, nfolds)))
  } else {
    check_foldid(foldid, n, repeats)
  }
  rounds <- lapply(seq_len(NCOL(foldid)), function(k) {
    split(seq_len(n), if (is.matrix(foldid)) foldid[, k] else foldid, drop = TRUE)
  })
  splits <- unlist(rounds, recursive = FALSE)
  round <- rep(seq_along(rounds), lengths(rounds))
  labels <- if (length(rounds) > 1) paste(names(splits), "of repeat", round) else names(splits)
  check_training_rows(splits, labels, row_weights(input))
  list(splits = unname(splits), labels = labels, round = round, foldid = foldid)
}

# The plan for an argument `folds`: a number, a scheme, a result of make_folds(), or a label for each row.
read_folds <- function(input, folds, subjects = NULL) {
  n <- nrow(input$x)
  if (is.character(folds) && length(folds) == 1) folds <- make_folds(n, folds, groups = subjects)
  input$foldid <- if (is_folds(folds) || length(folds) > 1) folds
  if (!is_folds(folds) && length(folds) > n && length(folds) == input$all_rows) input$foldid <- folds[input$rows]
  plan_folds(input, folds, name = "folds")
}

# All the folds are drawn first. These limits keep them within a gigabyte, and are far beyond any use.
most_repeats <- 1e5
most_repeated_rows <- 1e8

check_repeats <- function(repeats, rows) {
  limit <- max(min(most_repeats, floor(most_repeated_rows / rows)), 1)
  if (check_number(repeats, "repeats", lower = 1, whole = TRUE) > limit) {
    fail("`repeats` is %g, and the limit for %.0f rows is %.0f. Ten to a hundred are enough.", repeats, rows, limit)
  }
  repeats
}

# Folds that were made for all the user's rows lose those that the fit dropped.
plan_given_folds <- function(folds, input) {
  n <- attr(folds, "n")
  splits <- unclass(folds)[seq_along(folds)]
  if (n != nrow(input$x)) {
    if (n != input$all_rows) fail("The folds are for %d rows, but the data has %d.", n, input$all_rows)
    places <- split(seq_along(input$rows), factor(input$rows, seq_len(n)))
    splits <- lapply(splits, function(rows) unlist(places[rows], use.names = FALSE))
  }
  kept <- which(lengths(splits) > 0)
  if (length(kept) == 0) fail("The folds hold out only rows that the fit dropped.")
  check_training_rows(splits[kept], kept, row_weights(input))
  list(splits = splits[kept], labels = as.character(kept), round = attr(folds, "round")[kept], foldid = folds)
}

# Calls use() with the numbers of the splits of each repeat.
by_round <- function(plan, use) lapply(unname(split(seq_along(plan$round), plan$round)), use)

# How many folds a fit inside another cross-validation should use.
fold_count <- function(plan) if (sum(plan$round == 1) %in% 2:100) sum(plan$round == 1) else 10

# Whether the splits hold out each of n rows once.
is_partition <- function(splits, n) identical(sort(as.integer(unlist(splits))), seq_len(n))

has_large_folds <- function(splits) length(splits) > 1 && mean(lengths(splits)) >= 3

shuffle_labels <- function(n, folds) sample(rep_len(seq_len(folds), n))

shuffle_rows <- function(n, folds) rep_len(seq_len(folds), n)[order(sample(n))]

warn_constant_folds <- function(scores, labels) {
  constant <- vapply(scores, `[[`, NA, "constant_response")
  if (any(constant)) {
    warn(
      "The response is constant when fold %s is held out, so that fit is a constant.",
      enumerate(unique(labels[constant]), "")
    )
  }
}

check_foldid <- function(foldid, n, repeats) {
  if (!is.atomic(foldid) || NROW(foldid) != n) {
    fail("`foldid` must give a fold for each of the %d rows, not be %s.", n, describe(foldid))
  }
  if (anyNA(foldid)) fail("`foldid` is missing in row %d.", (which(is.na(foldid))[1] - 1) %% n + 1)
  if (repeats > 1 && NCOL(foldid) != repeats) {
    fail("With `repeats` = %d, `foldid` must be a matrix with a column for each repeat.", repeats)
  }
}

check_training_rows <- function(splits, labels, weights) {
  left <- sum(weights > 0) - vapply(splits, function(rows) sum(weights[rows] > 0), 0L)
  if (any(left < 2)) {
    fail(
      "Fold %s leaves %s to fit to, and at least 2 are needed. Use more folds.",
      labels[left < 2][1], counted(left[left < 2][1], "row")
    )
  }
}

# The weighted mean of each column of `losses`, and its standard error. Rows are folds or cases. If they are the means
# of `size` cases in all, `within` has the variances of those cases about them.
mean_and_se <- function(losses, weights, within = NULL, size = sum(weights > 0)) {
  used <- weights > 0
  force(size)
  losses <- losses[used, , drop = FALSE]
  weights <- weights[used] / sum(weights)
  mean <- drop(weights %*% losses)
  squares <- (losses - rep(mean, each = nrow(losses)))^2
  if (!is.null(within)) squares <- squares + within[used, , drop = FALSE]
  list(mean = mean, se = sqrt(drop(weights %*% squares) / if (size > 1) size - 1 else NA))
}

# The matrices [split, model] of the weighted mean `error` and, unless `grouped`, the `variance` about it. `losses` has
# a row for each held-out row of each split in turn.
split_losses <- function(losses, splits, weights, grouped) {
  weights <- weights[unlist(splits)]
  fold <- rep(seq_along(splits), lengths(splits))
  totals <- drop(rowsum(weights, fold, FALSE))
  average <- function(values) rowsum(weights * values, fold, FALSE) / totals
  error <- average(losses)
  list(error = error, variance = if (grouped) numeric() else average((losses - error[fold, , drop = FALSE])^2))
}

# The curve of what split_losses() gives. Its standard error is over the folds if `grouped`, and otherwise the rows.
split_curve <- function(found, splits, weights, grouped) {
  totals <- vapply(splits, function(rows) sum(weights[rows]), 0)
  if (grouped) {
    return(mean_and_se(found$error, totals))
  }
  mean_and_se(found$error, totals, found$variance, sum(weights[unlist(splits)] > 0))
}

# From a row for each held-out row of each split in turn, to the mean for each of n rows, or NA.
by_held_out_row <- function(values, splits, n) {
  rows <- unlist(splits, use.names = FALSE)
  result <- matrix(NA_real_, n, ncol(values))
  held_out <- sort(unique(rows))
  result[held_out, ] <- rowsum(values, rows) / tabulate(rows)[held_out]
  result
}

# For peers that average their folds without regard to size.
mean_fold_weights <- function(plan, weights) {
  vapply(plan$splits, function(rows) sum(weights[rows]) / max(sum(weights[rows] > 0), 1), 0)
}

# Repeats reuse the same rows, so they steady the standard error but do not shrink it.
pool_repeats <- function(curves) {
  average <- function(get) Reduce(`+`, lapply(curves, get)) / length(curves)
  list(mean = average(function(curve) curve$mean), se = sqrt(average(function(curve) curve$se^2)))
}

# The best model, and the first within one standard error of it. Models run from simple to complex.
choose_models <- function(error, se) {
  best <- which.min(error)
  c(min = best, `1se` = min(which(error <= error[best] + se[best]), best))
}

# Turns the call of a cross-validation into that of the fitter called `name`, on all the data.
main_call <- function(call, name, input) {
  fitter <- get(name, asNamespace("lariat"))
  own <- setdiff(names(formals(get(paste0("cv.", name), asNamespace("lariat")))), names(formals(fitter)))
  is_known <- !nzchar(names(call)) | !is.na(pmatch(names(call), c(names(formals(fitter)), relax_options)))
  main <- match.call(fitter, call[is_known & !names(call) %in% own])
  main[[1]] <- if (is.call(call[[1]])) call("::", quote(lariat), as.name(name)) else as.name(name)
  if (isTRUE(input$unassigned)) {
    main$subset <- if (is.null(call$subset)) {
      bquote(!is.na(.(call$foldid)))
    } else {
      bquote(intersect(seq_along(.(call$foldid))[.(call$subset)], which(!is.na(.(call$foldid)))))
    }
  }
  main
}
