# Assigns rows to folds. A plan has `splits`, the held-out rows of each fold, with the `labels` of
# the folds, the repeat (`round`) that each belongs to, `foldid`, and any `dependence` among the rows. A split trains on
# all the other rows, unless it has the attribute `training`.

# `deal` draws a fold for each of n rows. Each peer has its own way, which a seed must reproduce. `stratify`
# replaces it by one that spreads the response of the `family` evenly.
plan_folds <- function(input, nfolds, repeats = 1, deal = shuffle_labels, name = "nfolds", stratify = FALSE,
                       family = family_in(list())) {
  n <- nrow(input$x)
  repeats <- check_repeats(repeats, n)
  foldid <- input$foldid %||% if (is_folds(nfolds)) nfolds
  if (check_flag(stratify, "stratify") && !is.null(foldid)) warn("`stratify` has no effect when `foldid` is given.")
  if (is_folds(foldid) && repeats > 1) fail("Give `repeats` to make_folds(), since the folds come from there.")
  if (is.null(foldid)) {
    # The peers' usual ten folds leave out one row each when there are fewer rows.
    nfolds <- min(check_number(nfolds, name, 2, max(n, 10), whole = TRUE), n)
    strata <- if (stratify) response_strata(input, family)
    if (stratify) deal <- stratified_dealer(strata)
    foldid <- dependent_folds(input, nfolds, repeats, strata) %||% drop(replicate(repeats, deal(n, nfolds)))
  }
  if (is_folds(foldid)) {
    return(plan_given_folds(foldid, input))
  }
  check_foldid(foldid, n, repeats)
  rounds <- lapply(seq_len(NCOL(foldid)), function(k) {
    split(seq_len(n), if (is.matrix(foldid)) foldid[, k] else foldid, drop = TRUE)
  })
  splits <- unlist(rounds, recursive = FALSE)
  round <- rep(seq_along(rounds), lengths(rounds))
  labels <- if (length(rounds) > 1) paste(names(splits), "of repeat", round) else names(splits)
  check_training_rows(splits, labels, row_weights(input))
  list(splits = unname(splits), labels = labels, round = round, foldid = foldid, stratify = stratify)
}

# The plan for an argument `folds`: a number, a scheme, a result of make_folds(), or a label for each row.
read_folds <- function(input, folds) {
  n <- nrow(input$x)
  folds <- named_folds(folds, input)
  input$foldid <- if (is_folds(folds) || length(folds) > 1) folds
  if (!is_folds(folds) && length(folds) > n && length(folds) == input$all_rows) input$foldid <- folds[input$rows]
  plan_folds(input, folds, name = "folds")
}

named_folds <- function(folds, input) {
  is_scheme <- is.character(folds) && length(folds) == 1
  if (is_scheme) make_folds(nrow(input$x), folds, groups = dependence_of(input)$groups) else folds
}

# The folds of a fit inside another resampling.
inner_folds <- function(input, folds, ...) {
  plan_folds(replace(input, "foldid", list(NULL)), min(folds, nrow(input$x)), ...)
}

# An index of the rows that a split trains on.
training_rows <- function(split) attr(split, "training") %||% -split

has_own_training <- function(plan) !is.null(attr(plan$splits[[1]], "training"))

training_input <- function(input, split) subset_input(input, training_rows(split))

# The number of rows in each split's training set, of those that are `counted`.
training_sizes <- function(splits, counted) {
  total <- sum(counted)
  vapply(splits, function(rows) {
    if (is.null(attr(rows, "training"))) total - sum(counted[rows]) else sum(counted[training_rows(rows)])
  }, 0)
}

response_strata <- function(input, family) {
  y <- as.matrix(input$y)
  if (family$has_classes) factor(max.col(y, "first")) else y[, if (family$survival) "status" else 1]
}

stratified_dealer <- function(strata) {
  stratum <- unit_strata(strata, as.list(seq_along(strata)), length(strata))
  function(n, folds) rep_len(seq_len(folds), n)[order(shuffle_within(stratum))]
}

# Whether a resampling of our own should share out classes or events evenly.
needs_balance <- function(family) family$has_classes || family$survival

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
  folds <- as_folds(folds)
  n <- attr(folds, "n")
  splits <- unclass(folds)[seq_along(folds)]
  training <- attr(folds, "training")
  dependence <- attr(folds, "dependence")
  if (n != nrow(input$x)) {
    if (n != input$all_rows) fail("The folds are for %d rows, but the data has %d.", n, input$all_rows)
    places <- split(seq_along(input$rows), factor(input$rows, seq_len(n)))
    renumber <- function(sets) lapply(sets, function(rows) as.integer(unlist(places[rows])))
    splits <- renumber(splits)
    training <- renumber(training)
    dependence$groups <- dependence$groups[input$rows]
  }
  for (k in seq_along(training)) attr(splits[[k]], "training") <- training[[k]]
  kept <- which(lengths(splits) > 0)
  if (length(kept) == 0) fail("The folds hold out only rows that the fit dropped.")
  check_training_rows(splits[kept], kept, row_weights(input))
  list(
    splits = splits[kept], labels = as.character(kept), round = attr(folds, "round")[kept], foldid = folds,
    dependence = dependence
  )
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
  left <- training_sizes(splits, weights > 0)
  if (any(left < 2)) {
    fail(
      "Fold %s leaves %s to fit to, and at least 2 are needed. Use more folds.",
      labels[left < 2][1], counted(left[left < 2][1], "row")
    )
  }
}

# Turns the call of a cross-validation into that of the fitter called `name`, on all the data.
main_call <- function(call, name, input) {
  fitter <- get(name, asNamespace("lariat"))
  own <- setdiff(names(formals(get(paste0("cv.", name), asNamespace("lariat")))), names(formals(fitter)))
  is_known <- !nzchar(names(call)) | !is.na(pmatch(names(call), c(names(formals(fitter)), relax_options)))
  main <- match.call(fitter, call[is_known & !names(call) %in% own])
  main[[1]] <- if (is.call(call[[1]])) call("::", quote(lariat), as.name(name)) else as.name(name)
  without_unassigned(main, call$foldid, input)
}

# Adds to a call the `subset` that leaves out the rows whose fold `labels` were missing.
without_unassigned <- function(call, labels, input) {
  if (isTRUE(input$unassigned)) {
    call$subset <- if (is.null(call$subset)) {
      bquote(!is.na(.(labels)))
    } else {
      bquote(intersect(seq_along(.(labels))[.(call$subset)], which(!is.na(.(labels)))))
    }
  }
  call
}
