#' Convert a penalty between conventions
#'
#' Gives the penalty at which another function fits the same model.
#'
#' Every convention is a way to write `RSS + lambda1 * sum(abs(b)) + lambda2 * sum(b^2)`. With \eqn{n} rows (or their
#' total weight), and \eqn{u} the standard deviation of `y` with divisor \eqn{n}:
#'
#' | Convention | Its penalties | `lambda1` | `lambda2` |
#' | --- | --- | --- | --- |
#' | `"glmnet"` | `lambda`, `alpha` | `2 * n * lambda * alpha` | `n / u * lambda * (1 - alpha)` |
#' | `"textbook"` | `lambda1`, `lambda2` | `lambda1` | `lambda2` |
#' | `"mixture"` | the textbook's `lambda`, `alpha` | `lambda * alpha` | `lambda * (1 - alpha)` |
#' | `"enet"` | `s`, `lambda` | `sqrt(n) * s` | `n * lambda` |
#' | `"lars"` | `lambda` | `2 * sqrt(n) * lambda` | 0 |
#' | `"lm.ridge"` | `lambda` | 0 | `lambda` |
#'
#' A textbook `lambda` that is a plain number is read as a `"mixture"`. For [enet()], give `s` to `coef()` or
#' `predict()` with `mode = "penalty"` and `naive = TRUE`.
#'
#' [lars()] and [enet()] standardise columns to unit length, and the others to unit variance with divisor \eqn{n}. If
#' nothing is standardised, their rows lose the factors of \eqn{n}. Without an intercept, they and [lm.ridge()] scale by
#' the root mean square while the others use the standard deviation, so the two sets agree only on centred columns.
#'
#' @param lambda Numeric vector of non-negative penalties, or a data frame or list with both penalties of a convention.
#' @param from,to Character strings, from the table below.
#' @inheritParams glmnet
#' @param alpha Number from 0 (ridge) to 1 (lasso), which goes with a numeric `lambda`. It is implied by `"lars"` and
#'   `"lm.ridge"`, and is otherwise 1 by default.
#' @param standardize Logical: do both fits standardise the columns?
#' @param intercept Logical: do both fit an intercept?
#' @param y Numeric vector, the response.
#' @return A numeric vector like `lambda`, for a lasso or ridge. An elastic net, and anything for `"enet"`, gives a data
#'   frame with both penalties.
#' @seealso `vignette("course", "lariat")` fits one model by each convention.
#' @examples
#' x <- as.matrix(mtcars[, -1])
#' lambda <- convert_lambda(5, from = "lars", to = "glmnet", x = x, y = mtcars$mpg)
#' cbind(
#'   lars = coef(lars(x, mtcars$mpg), s = 5, mode = "lambda"),
#'   glmnet = glmnet(x, mtcars$mpg, lambda = lambda)$beta[, 1]
#' )
#' both <- convert_lambda(20, "textbook", "glmnet", x, mtcars$mpg, alpha = 0.3)
#' both
#' convert_lambda(both, "glmnet", "enet", x, mtcars$mpg)
#' @export
convert_lambda <- function(lambda, from, to, x, y, alpha = NULL, standardize = TRUE, intercept = TRUE,
                           weights = NULL, formula, data, subset, na.action) {
  pair <- c(check_choice(from, "from", names(conventions)), check_choice(to, "to", names(conventions)))
  standardize <- check_flag(standardize, "standardize")
  alpha <- converted_alpha(pair, alpha, standardize, is.list(lambda))
  parts <- penalty_parts(lambda, alpha, pair[1])
  input <- capture_input(environment(), parent.frame())
  intercept <- resolve_intercept(intercept, input)
  weights <- row_weights(input)
  n <- sum(weights)
  if (!intercept && standardize) check_same_scaling(pair, input$x, weights / n)
  spread <- 1
  if (any(parts[[2]] > 0)) {
    check_varying_response(input, intercept)
    response <- net_response(input)
    spread <- sqrt(sum(weights * (response - intercept * sum(weights * response) / n)^2) / n)
  }
  size <- if (standardize) n else 1
  units <- function(name) {
    switch(name, glmnet = c(2 * n, n / spread), enet = c(sqrt(size), size), lars = c(2 * sqrt(size), 1), c(1, 1))
  }
  parts <- Map(`*`, parts, units(pair[1]) / units(pair[2]))
  if (isTRUE(alpha %in% 0:1) && pair[2] != "enet") parts[[1]] + parts[[2]] else penalty_table(parts, pair[2])
}

# The names of the penalties of each, with the lasso's first if they are apart.
conventions <- list(
  glmnet = c("lambda", "alpha"), lars = "lambda", lm.ridge = "lambda", textbook = c("lambda1", "lambda2"),
  mixture = c("lambda", "alpha"), enet = c("s", "lambda")
)

# The lasso part and the ridge part, in the units of the convention.
penalty_parts <- function(lambda, alpha, convention) {
  names <- conventions[[convention]]
  if (is.list(lambda)) {
    most <- ifelse(names == "alpha", 1, Inf)
    part <- function(k) check_number(lambda[[names[k]]], names[k], 0, most[k], several = TRUE)
    if (names[2] != "alpha") {
      return(list(part(1), part(2)))
    }
    alpha <- part(2)
    lambda <- part(1)
  }
  check_number(lambda, "lambda", lower = 0, several = TRUE)
  list(lambda * alpha, lambda * (1 - alpha))
}

penalty_table <- function(parts, convention) {
  total <- parts[[1]] + parts[[2]]
  if ("alpha" %in% conventions[[convention]]) parts <- list(total, ifelse(total > 0, parts[[1]] / total, 1))
  data.frame(stats::setNames(parts, conventions[[convention]]))
}

# NULL if it is to be found from two penalties.
converted_alpha <- function(pair, alpha, standardize, has_two) {
  single <- intersect(pair, c("lars", "lm.ridge"))
  if (has_two) {
    if (length(single) > 0) fail("%s has only one penalty, so give `lambda` as numbers.", single[1])
    if (!is.null(alpha)) fail("%s determine `alpha`, so give none.", enumerate(conventions[[pair[1]]], "`"))
    return(NULL)
  }
  if (pair[1] == "enet") fail("enet() has two penalties, so give `lambda = list(s = , lambda = )`.")
  implied <- c(lars = 1, lm.ridge = 0)[single]
  if (length(implied) > 1) {
    fail("lars has a lasso penalty and lm.ridge a ridge penalty, so no lambda makes them the same model.")
  }
  if ("lm.ridge" %in% pair && !standardize) {
    fail("lm.ridge always standardises, so it has no match for `standardize = FALSE`. Convert to \"textbook\".")
  }
  alpha <- check_number(alpha %||% c(implied, 1)[1], "alpha", 0, 1)
  if (any(implied != alpha)) fail("%s has no %s penalty.", single, if (implied == 0) "lasso" else "ridge")
  alpha
}

check_same_scaling <- function(pair, x, weights) {
  about_zero <- pair %in% c("lars", "lm.ridge", "enet")
  if (about_zero[1] != about_zero[2] && any(drop(weights %*% x)^2 > 1e-14 * drop(weights %*% x^2))) {
    fail(
      "Without an intercept, %s and %s scale uncentred columns differently. Centre `x`, or do not standardise.",
      pair[1], pair[2]
    )
  }
}
