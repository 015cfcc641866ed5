#' Split rows for cross-validation
#'
#' Every cross-validating function in lariat takes the result in place of its number of folds, or as
#' `foldid` or `segments`. If a formula drops incomplete rows, they are dropped from the folds too.
#'
#' @param n Whole number of rows.
#' @param scheme Character string:
#' * `"k_fold"` divides the rows at random into `k` folds;
#' * `"loo"` holds out each row in turn;
#' * `"holdout"` holds out one random share `prop` of the rows;
#' * `"leave_k_out"` holds out every set of `k` rows, up to a million sets.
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
#' @return A list of class `lariat_folds`, with the held-out row numbers of each split.
#' @seealso [cross_validate()]
#' @examples
#' folds <- make_folds(nrow(iris), k = 5, strata = iris$Species, seed = 1)
#' folds
#' table(iris$Species[folds[[1]]])
#' cv.glmnet(Sepal.Length ~ ., data = iris, foldid = folds)$lambda.min
#' @export
make_folds <- function(n, scheme = c("k_fold", "loo", "holdout", "leave_k_out"), k = NULL, ..., prop = 0.25,
                       repeats = 1, strata = NULL, groups = NULL, seed = NULL) {
  check_no_dots(...)
  check_number(n, "n", 2, .Machine$integer.max, whole = TRUE)
  if (is.numeric(scheme)) fail("The second argument is `scheme`. Name the number of folds, as in `k = 5`.")
  if (is.character(scheme) && length(scheme) == 1) scheme <- sub("^kfold$", "k_fold", chartr("-", "_", tolower(scheme)))
  scheme <- check_choice(sub("^hold_out$", "holdout", sub("^leave_one_out$", "loo", scheme)), "scheme")
  check_repeats(repeats, n)
  check_scheme_options(scheme, k, repeats, strata)
  warn_unused(list(prop = prop), make_folds, prop = if (scheme != "holdout") "unless `scheme = \"holdout\"`")
  members <- if (is.null(groups)) as.list(seq_len(n)) else unname(split(seq_len(n), row_labels_of(groups, "groups", n)))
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
  structure(splits, n = n, scheme = scheme, round = round, format_version = format_version, class = "lariat_folds")
}

check_scheme_options <- function(scheme, k, repeats, strata) {
  if (scheme %in% c("loo", "leave_k_out") && (repeats > 1 || !is.null(strata))) {
    fail("`scheme = \"%s\"` is not random, so it takes no `repeats` or `strata`.", scheme)
  }
  if (scheme %in% c("loo", "holdout") && !is.null(k)) {
    fail(
      "`scheme = \"%s\"` takes no `k`.%s", scheme,
      if (scheme == "holdout") " Set the held-out share with `prop`." else ""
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

is_folds <- function(object) inherits(object, "lariat_folds")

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
