#' Split rows for cross-validation
#'
#' Every cross-validating function in lariat takes the result in place of its number of folds, or as
#' `foldid` or `segments`. They take the resampling sets of the rsample package in the same places. If a formula drops
#' incomplete rows, they are dropped from the folds too. The final fit always uses all the rows.
#'
#' A fit that was tuned on folds with `groups`, or on `"rolling"` folds, remembers that its rows are not independent.
#' [cross_validate()], [stability()] and [inference()] then keep each group on one side of every split. Rows in order
#' of time are predicted only from earlier ones, or are taken in blocks of neighbours when a method needs subsamples. A
#' plain vector of fold labels says nothing of groups.
#'
#' @param n Whole number of rows.
#' @param scheme Character string:
#' * `"k_fold"` divides the rows at random into `k` folds;
#' * `"loo"` holds out each row in turn;
#' * `"holdout"` holds out one random share `prop` of the rows;
#' * `"leave_k_out"` holds out every set of `k` rows, up to a million sets;
#' * `"rolling"` is for rows in order of time. It trains on the first `initial` rows, skips `gap` rows, and holds out
#'   the next `horizon`. Each later split trains on `horizon` more rows, and the last holds out those that are left.
#' @param k Whole number. By default 10 folds, or sets of 2.
#' @param ... Not used.
#' @param prop Number between 0 and 1, the share that `"holdout"` holds out.
#' @param repeats Whole number of times to draw the random schemes, within the limits in [lariat-input].
#' @param strata Vector with a label for each row. Each label is spread evenly over the folds. Numbers
#'   with more than 10 distinct values are first cut at their quartiles.
#' @param groups Vector with a label for each row. Rows with the same label stay together, and the
#'   scheme then applies to groups rather than rows.
#' @param seed Whole number that fixes the folds and leaves R's random number generator as it was, or
#'   `NULL` to draw from that generator.
#' @param initial,horizon,gap Whole numbers of rows, for `"rolling"`. By default the first half of the rows, a tenth of
#'   the rest, and none. Use a `gap` if a response is known only some rows after its predictors.
#' @return A list of class `lariat_folds`, with the held-out row numbers of each split. A split trains on all the other
#'   rows, unless the attribute `training` lists its own.
#' @seealso [cross_validate()]
#' @examples
#' folds <- make_folds(nrow(iris), k = 5, strata = iris$Species, seed = 1)
#' folds
#' table(iris$Species[folds[[1]]])
#' cv.glmnet(Sepal.Length ~ ., data = iris, foldid = folds)$lambda.min
#' make_folds(nrow(longley), "rolling", initial = 10, horizon = 2)[1:3]
#' @export
make_folds <- function(n, scheme = c("k_fold", "loo", "holdout", "leave_k_out", "rolling"), k = NULL, ..., prop = 0.25,
                       repeats = 1, strata = NULL, groups = NULL, seed = NULL, initial = NULL, horizon = NULL,
                       gap = 0) {
  check_number(n, "n", 2, .Machine$integer.max, whole = TRUE)
  if (is.numeric(scheme)) fail("The second argument is `scheme`. Name the number of folds, as in `k = 5`.")
  if (is.character(scheme) && length(scheme) == 1) scheme <- sub("^kfold$", "k_fold", chartr("-", "_", tolower(scheme)))
  scheme <- check_choice(sub("^hold_out$", "holdout", sub("^leave_one_out$", "loo", scheme)), "scheme")
  check_repeats(repeats, n)
  check_no_dots(...)
  check_scheme_options(scheme, k, repeats, strata)
  unless <- function(wanted) if (scheme != wanted) sprintf("unless `scheme = \"%s\"`", wanted)
  warn_unused(
    list(prop = prop, initial = initial, horizon = horizon, gap = gap), make_folds, prop = unless("holdout"),
    initial = unless("rolling"), horizon = unless("rolling"), gap = unless("rolling")
  )
  if (scheme == "rolling") {
    if (!is.null(groups)) refuse("`scheme = \"rolling\"` takes no `groups`.")
    return(rolling_folds(n, initial, horizon, gap))
  }
  if (!is.null(groups)) groups <- row_labels_of(groups, "groups", n)
  members <- if (is.null(groups)) as.list(seq_len(n)) else unname(split(seq_len(n), groups))
  if (length(members) < 2) fail("`groups` must have at least 2 labels.")
  units <- length(members)
  stratum <- if (is.null(strata)) rep(1L, units) else unit_strata(strata, members, n)
  draw_once <- switch(scheme,
    k_fold = function() deal_folds(stratum, check_number(k %||% min(10, units), "k", 2, units, whole = TRUE)),
    loo = function() as.list(seq_len(units)),
    holdout = function() list(draw_share(stratum, check_number(prop, "prop", 0, 1))),
    leave_k_out = function() all_sets(units, check_number(k %||% 2, "k", 1, units - 1, whole = TRUE))
  )
  rounds <- with_own_seed(seed, replicate(repeats, draw_once(), simplify = FALSE))
  splits <- unlist(rounds, recursive = FALSE)
  if (!is.null(groups)) splits <- lapply(splits, function(chosen) sort(unlist(members[chosen])))
  round <- if (scheme == "k_fold") rep(seq_len(repeats), lengths(rounds)) else rep(1L, length(splits))
  new_folds(splits, n, scheme, round, dependence = if (!is.null(groups)) list(groups = groups))
}

# `round` says which repeat each split belongs to. R/resample-dependence.R describes `dependence`.
new_folds <- function(splits, n, scheme, round = rep(1L, length(splits)), training = NULL, dependence = NULL) {
  structure(
    splits, n = n, scheme = scheme, round = round, training = training, dependence = dependence,
    format_version = format_version, class = "lariat_folds"
  )
}

rolling_folds <- function(n, initial, horizon, gap) {
  if (n < 3) fail("Rolling folds need at least 3 rows.")
  gap <- check_number(gap, "gap", 0, n - 3, whole = TRUE)
  initial <- check_number(initial %||% max((n - gap) %/% 2, 2), "initial", 2, n - gap - 1, whole = TRUE)
  horizon <- check_number(horizon %||% ceiling((n - gap - initial) / 10), "horizon", 1, whole = TRUE)
  ends <- seq(initial, n - gap - 1, by = horizon)
  new_folds(
    lapply(ends + gap, function(last) seq.int(last + 1, min(last + horizon, n))), n, "rolling",
    training = lapply(ends, seq_len), dependence = list(initial_share = initial / n, gap = gap)
  )
}

# Turns a resampling set of rsample into ours. Its splits are in order of time if each trains only on earlier rows.
as_folds <- function(folds) {
  if (!inherits(folds, "rset")) {
    return(folds)
  }
  if (inherits(folds, "permutations")) fail("Permutations hold out no rows, so they cannot serve as folds.")
  data <- folds$splits[[1]]$data
  n <- nrow(data)
  training <- lapply(folds$splits, function(split) as.integer(split$in_id))
  splits <- Map(function(split, own) {
    if (anyNA(split$out_id)) setdiff(seq_len(n), own) else as.integer(split$out_id)
  }, folds$splits, training)
  gap <- min(mapply(function(rows, own) min(rows, n + 1) - max(own) - 1, splits, training))
  group <- attr(folds, "group")
  dependence <- if (is.character(group)) {
    list(groups = row_labels_of(data[[group]], "group", n))
  } else if (gap >= 0) {
    list(initial_share = max(training[[1]]) / n, gap = gap)
  }
  is_rest <- mapply(function(rows, own) is_partition(list(rows, own), n), splits, training)
  round <- if (is.null(folds[["id2"]])) rep(1L, length(splits)) else match(folds$id, unique(folds$id))
  new_folds(unname(splits), n, class(folds)[1], round, if (!all(is_rest)) unname(training), dependence)
}

check_scheme_options <- function(scheme, k, repeats, strata) {
  if (scheme %in% c("loo", "leave_k_out", "rolling") && (repeats > 1 || !is.null(strata))) {
    fail("`scheme = \"%s\"` is not random, so it takes no `repeats` or `strata`.", scheme)
  }
  if (scheme %in% c("loo", "holdout", "rolling") && !is.null(k)) {
    fail(
      "`scheme = \"%s\"` takes no `k`.%s", scheme,
      switch(scheme, holdout = " Set the held-out share with `prop`.", rolling = " Set `initial` and `horizon`.", "")
    )
  }
}

row_labels_of <- function(labels, name, n) {
  if (!is.atomic(labels) || length(labels) != n) fail("`%s` must have a label for each of the %d rows.", name, n)
  if (anyNA(labels)) fail("`%s` is missing in row %d.", name, which(is.na(labels))[1])
  labels <- plain_values(labels)
  match(labels, unique(labels))
}

# A group belongs to the stratum of most of its rows.
unit_strata <- function(strata, members, n) {
  if (is.numeric(strata) && !anyNA(strata) && length(unique(strata)) > 10) {
    strata <- findInterval(strata, stats::quantile(strata, 1:3 / 4))
  }
  strata <- row_labels_of(strata, "strata", n)
  if (length(members) == n) {
    return(strata[unlist(members)])
  }
  vapply(members, function(rows) which.max(tabulate(strata[rows])), 0L)
}

shuffle_within <- function(stratum) {
  shuffled <- sample(length(stratum))
  shuffled[order(stratum[shuffled])]
}

deal_folds <- function(stratum, k) {
  unname(lapply(split(shuffle_within(stratum), rep_len(seq_len(k), length(stratum))), sort))
}

draw_share <- function(stratum, share) {
  n <- length(stratum)
  size <- round(share * n)
  if (size < 1 || size >= n) fail("`prop` = %g holds out %d of %d, which leaves one side empty.", share, size, n)
  sort(shuffle_within(stratum)[floor((seq_len(size) - stats::runif(1)) * n / size) + 1])
}

all_sets <- function(n, k) {
  if (choose(n, k) > 1e6) {
    fail(
      "Leaving out %d of %d makes %.3g splits, and the limit is a million. Use `scheme = \"holdout\"` with `repeats`.",
      k, n, choose(n, k)
    )
  }
  utils::combn(n, k, simplify = FALSE)
}

check_seed <- function(seed) check_number(seed, "seed", -.Machine$integer.max, .Machine$integer.max, whole = TRUE)

# `...` may choose the generator, as in set.seed().
with_own_seed <- function(seed, code, ...) {
  if (!is.null(seed)) {
    check_seed(seed)
    global <- globalenv()
    saved <- global$.Random.seed
    kinds <- RNGkind()
    on.exit({
      suppressWarnings(do.call(RNGkind, as.list(kinds)))
      if (is.null(saved)) rm(".Random.seed", envir = global) else global$.Random.seed <- saved
    })
    set.seed(seed, ...)
  }
  code
}

is_folds <- function(object) inherits(object, c("lariat_folds", "rset"))

#' @export
print.lariat_folds <- function(x, ...) {
  check_print_dots(...)
  sizes <- unique(range(lengths(x)))
  print_note(
    "%s of %d rows by the \"%s\" scheme, each holding out %s.", counted(length(x), "split"), attr(x, "n"),
    attr(x, "scheme"), paste(sizes, collapse = " to ")
  )
  invisible(x)
}
