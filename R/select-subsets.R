#' The best subsets of each size
#'
#' Finds the subsets of predictors with the smallest weighted residual sum of squares. The arguments
#' and the results are those of `leaps::regsubsets()` and `leaps::leaps()`.
#'
#' `"exhaustive"` is certain to find the best, by branch and bound on threads. Its time depends on the
#' data as much as on its size, and it can be interrupted. It refuses searches that are out of reach:
#' over 100 free predictors, or nearly as many as there are rows, unless `nvmax` is small.
#'
#' The other methods are quick but greedy. `"forward"` adds the best column at each size, and works
#' with more columns than rows. `"backward"` drops the worst. `"seqrep"` follows each addition with
#' swaps until none helps. With `nbest` above 1 they report the best subsets that they met.
#'
#' @section Differences from leaps:
#' * Dependent columns keep their places and are never in a subset together.
#' * `"seqrep"` ends each size where no single swap helps, so it can find better subsets than leaps.
#' * With `force.out`, the error variance for Cp has the degrees of freedom of the full model.
#' * With `nbest` above 1, the greedy methods list the best subsets that their search tried. leaps tries others, so the
#'   second and later subsets of a size can differ.
#' * The field `rss` has the smallest sum of squares of each size. In leaps it has those of the first 1, 2, ... columns.
#' * Rows of zero weight are not counted.
#' * The fields that hold leaps's factorisation (`d`, `rbar`, `thetab`, `tol`, `bound`) are absent.
#'
#' @inheritParams glmnet
#' @param weights,wt Numeric vector of non-negative observation weights, or `NULL`.
#' @param nbest Whole number of subsets to keep of each size.
#' @param nvmax Whole number, the largest size, or `NULL` for all.
#' @param force.in,force.out Columns that are in every subset, or in none: numbers, names or logicals.
#' @param intercept,int Logical: fit an intercept?
#' @param method Character string: `"exhaustive"`, `"backward"`, `"forward"` or `"seqrep"`. For
#'   `leaps()`, the statistic to report: `"Cp"`, `"adjr2"` or `"r2"`.
#' @param really.big Logical: allow a long exhaustive search over more than 50 predictors?
#' @param nested,strictly.compatible Logical, with no effect.
#' @param names Character vector of column names.
#' @param df Number, with no effect, as in leaps.
#' @param y Numeric vector, the response.
#' @param ... Not used.
#' @return `regsubsets()` returns a list of class `c("lariat_subsets", "regsubsets")`. Read it with
#'   [regsubsets-methods] and the methods described there.
#'
#' `leaps()` returns a list with the logical matrix `which` (a row for each subset), `label`, `size`
#' (counting the intercept) and the statistic that `method` names.
#' @references Furnival, G. M. and Wilson, R. W. (1974). Regressions by leaps and bounds. *Technometrics* 16(4),
#'   499-511.
#'
#'   Hofmann, M., Gatu, C. and Kontoghiorghes, E. J. (2007). Efficient algorithms for computing the best subset
#'   regression models for large-scale problems. *Computational Statistics and Data Analysis* 52(1), 16-29.
#' @seealso [regsubsets-methods] for the methods, and [stepwise()] to keep factors whole. `vignette("choosing",
#'   "lariat")` has examples.
#' @examples
#' fit <- regsubsets(mpg ~ ., data = mtcars)
#' summary(fit)
#' coef(fit, which.min(summary(fit)$bic))
#' plot(fit, scale = "Cp")
#' @export
regsubsets <- function(x, y, weights = NULL, nbest = 1, nvmax = 8, force.in = NULL, force.out = NULL,
                       intercept = TRUE, method = c("exhaustive", "backward", "forward", "seqrep"),
                       really.big = FALSE, nested = (nbest == 1), ..., formula, data, subset, na.action) {
  check_no_dots(...)
  call <- match.call()
  input <- capture_input(environment(), parent.frame(), summary = list())
  input <- letter_columns(input)
  forced_in <- resolve_columns(force.in, "force.in", input)
  forced_out <- resolve_columns(force.out, "force.out", input)
  settings <- subset_settings(input, forced_in, forced_out, nbest, nvmax, intercept)
  settings$method <- check_choice(method, "method")
  if (settings$method == "exhaustive") check_search_size(settings, input, check_flag(really.big, "really.big"))
  new_subsets(input, settings, call)
}

# leaps names a few unnamed columns by letters.
letter_columns <- function(input) {
  if (is.null(colnames(input$x)) && ncol(input$x) <= 26) input$labels <- letters[seq_len(ncol(input$x))]
  input
}

subset_settings <- function(input, forced_in, forced_out, nbest, nvmax, intercept) {
  both <- intersect(forced_in, forced_out)
  if (length(both) > 0) fail("%s cannot be in both `force.in` and `force.out`.", enumerate(input$labels[both], "`"))
  free <- setdiff(seq_len(ncol(input$x)), c(forced_in, forced_out))
  if (length(free) == 0) fail("Every predictor is forced in or out, so there is nothing to search.")
  nvmax <- check_number(nvmax %||% Inf, "nvmax", 1, whole = TRUE, finite = FALSE)
  if (nvmax <= length(forced_in)) fail("`nvmax` must be above the %d columns in `force.in`.", length(forced_in))
  intercept <- resolve_intercept(intercept, input)
  searched <- length(forced_in) + length(free)
  list(
    columns = c(sort(forced_in), free, sort(forced_out)), forced = length(forced_in), searched = searched,
    nvmax = min(nvmax, searched, sum(row_weights(input) > 0) - intercept),
    nbest = check_number(nbest, "nbest", 1, 1e5, whole = TRUE),
    intercept = intercept, standardize = TRUE, about_centre = TRUE
  )
}

# Bounds prune nothing while a set of columns can fit the rows exactly.
check_search_size <- function(settings, input, really_big) {
  free <- settings$searched - settings$forced
  rows <- sum(row_weights(input) > 0)
  subsets <- sum(choose(free, seq_len(settings$nvmax - settings$forced)))
  unbounded <- free > 100 || settings$searched + settings$intercept >= rows
  if (unbounded && subsets * min(rows, free) > 2e11) {
    fail(c(
      "An exhaustive search of %d predictors on %d rows, up to size %d, has %.1e subsets. The limit here is %.1e.",
      "Lower `nvmax`, or use `method = \"forward\"` or glmnet()."
    ), free, rows, settings$nvmax, subsets, 2e11 / min(rows, free))
  }
  if (free > 50 && subsets > 1e8 && !really_big) {
    fail("An exhaustive search of more than 50 predictors may take very long. Set `really.big = TRUE` to run it.")
  }
}

run_subsets <- function(input, settings) {
  check_varying_response(input, settings$intercept)
  if (settings$method == "backward" && settings$searched + settings$intercept > sum(row_weights(input) > 0)) {
    fail("Backward search needs more rows than predictors. Use `method = \"forward\"` or \"seqrep\".")
  }
  result <- core_subsets(input$x, net_response(input), row_weights(input), settings, runtime_settings())
  forced <- seq_len(settings$forced)
  if (any(result$dependent[forced])) {
    fail(
      "%s in `force.in` is constant or depends on the others.",
      enumerate(input$labels[settings$columns[forced][result$dependent[forced]]], "`")
    )
  }
  path <- result$path
  if (length(path$intercept) == 0) fail("Every predictor is constant or forced, so there is nothing to search.")
  ids <- as.character(seq_along(path$intercept))
  c(result, list(
    models = list(a0 = path$intercept, beta = sparse_columns(path, list(input$labels, ids)), lambda = path$lambda)
  ))
}

new_subsets <- function(input, settings, call) {
  result <- run_subsets(input, settings)
  origin <- fit_origin(input, result, settings$intercept)
  shift <- as.integer(settings$intercept)
  size <- ncol(input$x)
  sizes <- diff(result$models$beta@p)
  rss <- result$errors * origin$mass
  origin$variance <- result$full_error * origin$mass / (origin$rows_used - sum(!result$dependent) - shift)
  if (!isTRUE(origin$variance > 0 && is.finite(origin$variance))) origin$variance <- NA_real_
  flags <- function(positions) {
    stats::setNames(
      c(logical(shift), seq_len(size) %in% settings$columns[positions]), c(character(shift), input$labels)
    )
  }
  fit <- list(
    np = size + shift, first = settings$forced + shift + 1L, last = settings$searched + shift,
    vorder = seq_len(size + shift), rss = c(if (shift) origin$tss, rss[!duplicated(sizes)]),
    nvmax = max(sizes) + shift, nbest = settings$nbest,
    xnames = c(if (shift) "(Intercept)", input$labels[settings$columns]),
    method = settings$method, force.in = replace(flags(seq_len(settings$forced)), seq_len(shift), TRUE),
    force.out = flags(-seq_len(settings$searched)), sserr = result$full_error * origin$mass,
    intercept = settings$intercept,
    lindep = c(logical(shift), result$dependent), nullrss = origin$tss, nn = origin$rows_used, call = call,
    na.action = input$na.action, format_version = format_version,
    subsets = c(result$models, list(size = sizes, rss = rss)), settings = settings, origin = origin
  )
  as_fit(c(fit, leaps_tables(fit)), "lariat_subsets", "regsubsets")
}

# The sums of squares and the members of the subsets, packed as leaps packs them.
leaps_tables <- function(fit) {
  shift <- as.integer(fit$intercept)
  sizes <- fit$subsets$size + shift
  rank <- sequence(rle(sizes)$lengths)
  ress <- matrix(1e35, fit$nvmax, max(rank))
  ress[cbind(sizes, rank)] <- fit$subsets$rss
  lopt <- matrix(0L, fit$nvmax * (fit$nvmax + 1) / 2, max(rank))
  places <- order(fit$settings$columns) + shift
  members <- lapply(nonzero_rows(fit$subsets$beta), function(columns) c(seq_len(shift), sort(places[columns])))
  lopt[cbind(rep(sizes * (sizes - 1) / 2, sizes) + sequence(sizes), rep(rank, sizes))] <- unlist(members)
  list(ress = ress, lopt = lopt, ir = nrow(ress), il = nrow(lopt))
}

#' @rdname regsubsets
#' @export
leaps <- function(x, y, wt = NULL, int = TRUE, method = c("Cp", "adjr2", "r2"), nbest = 10, names = NULL,
                  df = NROW(x), strictly.compatible = TRUE, formula, data, subset, na.action) {
  method <- check_choice(method, "method")
  call <- match.call()
  call <- call[names(call) %in% c("", input_arguments, "wt")]
  names(call)[names(call) == "wt"] <- "weights"
  call[[1]] <- read_input
  input <- eval(call, parent.frame())
  settings <- c(subset_settings(input, NULL, NULL, nbest, NULL, int), method = "exhaustive")
  check_search_size(settings, input, really_big = TRUE)
  table <- subset_table(new_subsets(input, settings, NULL))
  size <- ncol(input$x)
  by_formula <- !is.null(input$blueprint$formula)
  labels <- names %||% if (by_formula) input$labels else c(1:9, LETTERS, 36:max(size, 36))[seq_len(size)]
  which <- table$which[, settings$intercept + seq_len(size), drop = FALSE]
  colnames(which) <- check_column_count(labels, "names", input)
  statistic <- stats::setNames(table[c(Cp = "cp", adjr2 = "adjr2", r2 = "rsq")[[method]]], method)
  c(
    list(which = which, label = c(if (settings$intercept) "(Intercept)", labels), size = unname(rowSums(table$which))),
    statistic
  )
}
