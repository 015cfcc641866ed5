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
#' [lars()] standardises columns to unit length, and the others to unit variance with divisor
#' \eqn{n}. Without an intercept, `"glmnet"` and `"textbook"` still scale by the spread about the
#' mean while the other two use the spread about zero, so they agree only on centred columns.
#'
#' @param lambda Numeric vector of non-negative penalties.
#' @param from,to Character strings: `"glmnet"`, `"lars"`, `"lm.ridge"` or `"textbook"`.
#' @inheritParams glmnet
#' @param alpha Number, 1 for the lasso or 0 for ridge. It is implied by `"lars"` and `"lm.ridge"`,
#'   and is otherwise 1 by default.
#' @param standardize Logical: do both fits standardise the columns?
#' @param intercept Logical: do both fit an intercept?
#' @return A numeric vector like `lambda`.
#' @examples
#' x <- as.matrix(mtcars[, -1])
#' lambda <- convert_lambda(5, from = "lars", to = "glmnet", x = x, y = mtcars$mpg)
#' cbind(
#'   lars = coef(lars(x, mtcars$mpg), s = 5, mode = "lambda"),
#'   glmnet = glmnet(x, mtcars$mpg, lambda = lambda)$beta[, 1]
#' )
#' @export
convert_lambda <- function(lambda, from, to, x, y, alpha = NULL, standardize = TRUE, intercept = TRUE,
                           weights = NULL, formula, data, subset, na.action) {
  check_number(lambda, "lambda", lower = 0, several = TRUE)
  conventions <- c("glmnet", "lars", "lm.ridge", "textbook")
  pair <- c(check_choice(from, "from", conventions), check_choice(to, "to", conventions))
  standardize <- check_flag(standardize, "standardize")
  is_lasso <- converts_lasso(pair, alpha, standardize)
  input <- capture_input(environment(), parent.frame())
  intercept <- resolve_intercept(intercept, input)
  weights <- row_weights(input)
  n <- sum(weights)
  if (!intercept && standardize) check_same_scaling(pair, input$x, weights / n)
  units <- if (is_lasso) {
    c(glmnet = 1, lars = if (standardize) sqrt(n) else n, textbook = 2 * n)
  } else {
    check_varying_response(input, intercept)
    response <- net_response(input)
    spread <- sqrt(sum(weights * (response - intercept * sum(weights * response) / n)^2) / n)
    c(glmnet = 1, lm.ridge = n / spread, textbook = n / spread)
  }
  lambda * units[[pair[2]]] / units[[pair[1]]]
}

converts_lasso <- function(pair, alpha, standardize) {
  implied <- unique(c(lars = 1, lm.ridge = 0)[intersect(pair, c("lars", "lm.ridge"))])
  if (length(implied) > 1) {
    fail("lars has a lasso penalty and lm.ridge a ridge penalty, so no lambda makes them the same model.")
  }
  if ("lm.ridge" %in% pair && !standardize) {
    fail("lm.ridge always standardises, so it has no match for `standardize = FALSE`. Convert to \"textbook\".")
  }
  alpha <- check_number(alpha %||% c(implied, 1)[1], "alpha", 0, 1)
  if (!alpha %in% 0:1) fail("An elastic net has two penalties, so one lambda cannot describe it. Use `alpha` 0 or 1.")
  if (any(implied != alpha)) {
    fail("%s has no %s penalty.", intersect(pair, c("lars", "lm.ridge")), if (alpha == 1) "lasso" else "ridge")
  }
  alpha == 1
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
