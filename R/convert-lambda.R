#' Convert a penalty between conventions
#'
#' Gives the lambda at which another function fits the same model.
#'
#' With \eqn{n} rows (or their total weight), and \eqn{u} the standard deviation of `y` with divisor
#' \eqn{n}, a lambda of 1 in [glmnet()] is:
#'
#' | Convention | Objective | Lasso | Ridge |
#' | --- | --- | --- | --- |
#' | `"lars"` | `RSS / 2 + lambda * sum(abs(b))` | `sqrt(n)`, or `n` if not standardised | |
#' | `"lm.ridge"` | `RSS + lambda * sum(b^2)` | | `n / u` |
#' | `"textbook"` | `RSS + lambda * penalty` | `2 * n` | `n / u` |
#'
#' The textbook writes an elastic net as `RSS + lambda1 * sum(abs(b)) + lambda2 * sum(b^2)`. Then `lambda1` is the
#' lasso's value times `alpha`, and `lambda2` is ridge's times `1 - alpha`.
#'
#' [lars()] standardises columns to unit length, and the others to unit variance with divisor
#' \eqn{n}. Without an intercept, `"glmnet"` and `"textbook"` still scale by the spread about the
#' mean while the other two use the spread about zero, so they agree only on centred columns.
#'
#' @param lambda Numeric vector of non-negative penalties. For a textbook elastic net, a data frame or list with
#'   `lambda1` and `lambda2`.
#' @param from,to Character strings: `"glmnet"`, `"lars"`, `"lm.ridge"` or `"textbook"`.
#' @inheritParams glmnet
#' @param alpha Number from 0 (ridge) to 1 (lasso). It is implied by `"lars"` and `"lm.ridge"`,
#'   and is otherwise 1 by default.
#' @param standardize Logical: do both fits standardise the columns?
#' @param intercept Logical: do both fit an intercept?
#' @param y Numeric vector, the response.
#' @return A numeric vector like `lambda`. An elastic net gives a data frame, with the textbook's `lambda1` and
#'   `lambda2` or with glmnet's `lambda` and `alpha`.
#' @seealso `vignette("peers", "lariat")` fits one model by each convention.
#' @examples
#' x <- as.matrix(mtcars[, -1])
#' lambda <- convert_lambda(5, from = "lars", to = "glmnet", x = x, y = mtcars$mpg)
#' cbind(
#'   lars = coef(lars(x, mtcars$mpg), s = 5, mode = "lambda"),
#'   glmnet = glmnet(x, mtcars$mpg, lambda = lambda)$beta[, 1]
#' )
#' both <- convert_lambda(0.5, "glmnet", "textbook", x, mtcars$mpg, alpha = 0.3)
#' both
#' convert_lambda(both, "textbook", "glmnet", x, mtcars$mpg)
#' @export
convert_lambda <- function(lambda, from, to, x, y, alpha = NULL, standardize = TRUE, intercept = TRUE,
                           weights = NULL, formula, data, subset, na.action) {
  conventions <- c("glmnet", "lars", "lm.ridge", "textbook")
  pair <- c(check_choice(from, "from", conventions), check_choice(to, "to", conventions))
  standardize <- check_flag(standardize, "standardize")
  alpha <- converted_alpha(pair, alpha, standardize, is.list(lambda))
  if (!is.list(lambda)) check_number(lambda, "lambda", lower = 0, several = TRUE)
  input <- capture_input(environment(), parent.frame())
  intercept <- resolve_intercept(intercept, input)
  weights <- row_weights(input)
  n <- sum(weights)
  if (!intercept && standardize) check_same_scaling(pair, input$x, weights / n)
  lasso <- c(glmnet = 1, lars = if (standardize) sqrt(n) else n, textbook = 2 * n)
  if (identical(alpha, 1)) {
    return(lambda * lasso[[pair[2]]] / lasso[[pair[1]]])
  }
  check_varying_response(input, intercept)
  response <- net_response(input)
  spread <- sqrt(sum(weights * (response - intercept * sum(weights * response) / n)^2) / n)
  ridge <- c(glmnet = 1, lm.ridge = n / spread, textbook = n / spread)
  if (identical(alpha, 0)) {
    lambda * ridge[[pair[2]]] / ridge[[pair[1]]]
  } else if (is.null(alpha)) {
    part <- function(name, units) check_number(lambda[[name]], name, lower = 0, several = TRUE) / units[["textbook"]]
    total <- part("lambda1", lasso) + part("lambda2", ridge)
    data.frame(lambda = total, alpha = ifelse(total > 0, part("lambda1", lasso) / total, 1))
  } else {
    data.frame(lambda1 = lambda * alpha * lasso[["textbook"]], lambda2 = lambda * (1 - alpha) * ridge[["textbook"]])
  }
}

# NULL if it is to be found from the textbook's two penalties.
converted_alpha <- function(pair, alpha, standardize, has_two) {
  if (has_two) {
    if (!identical(pair, c("textbook", "glmnet"))) {
      fail("`lambda1` and `lambda2` convert from \"textbook\" to \"glmnet\".")
    }
    if (!is.null(alpha)) fail("`lambda1` and `lambda2` determine `alpha`, so give none.")
    return(NULL)
  }
  implied <- unique(c(lars = 1, lm.ridge = 0)[intersect(pair, c("lars", "lm.ridge"))])
  if (length(implied) > 1) {
    fail("lars has a lasso penalty and lm.ridge a ridge penalty, so no lambda makes them the same model.")
  }
  if ("lm.ridge" %in% pair && !standardize) {
    fail("lm.ridge always standardises, so it has no match for `standardize = FALSE`. Convert to \"textbook\".")
  }
  alpha <- check_number(alpha %||% c(implied, 1)[1], "alpha", 0, 1)
  if (!alpha %in% 0:1 && !identical(pair, c("glmnet", "textbook"))) {
    fail(c(
      "An elastic net has two penalties. It converts from \"glmnet\" to \"textbook\", and back from `lambda1` and",
      "`lambda2`."
    ))
  }
  if (any(implied != alpha)) {
    fail("%s has no %s penalty.", intersect(pair, c("lars", "lm.ridge")), if (alpha == 1) "lasso" else "ridge")
  }
  alpha
}

check_same_scaling <- function(pair, x, weights) {
  about_zero <- pair %in% c("lars", "lm.ridge")
  if (about_zero[1] != about_zero[2] && any(drop(weights %*% x)^2 > 1e-14 * drop(weights %*% x^2))) {
    fail(
      "Without an intercept, %s and %s scale uncentred columns differently. Centre `x`, or do not standardise.",
      pair[1], pair[2]
    )
  }
}
