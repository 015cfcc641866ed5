#' Adjust p-values for multiple testing
#'
#' Gives the same values as [stats::p.adjust()], in less time. Hommel's method takes \eqn{O(m \log m)}{O(m log m)}
#' time rather than \eqn{O(m^2)}.
#'
#' `"bonferroni"` and `"holm"` control the family-wise error rate under any dependence. `"sidak"`, which
#' is \eqn{1 - (1 - p)^n}, `"hochberg"` and `"hommel"` do so for independent or positively dependent
#' tests. `"BH"` (or `"fdr"`) controls the false discovery rate for such tests, and `"BY"` for any.
#'
#' @param p Numeric vector of p-values from 0 to 1. Missing values stay missing and are not counted.
#' @param method Character string: one of [stats::p.adjust.methods], or `"sidak"`.
#' @param n Number of tests, at least that of the p-values. Those not given count as 1.
#' @param ... Not used. A fitted model as `p` is passed, with these, to the hdm package's function of this name.
#' @return A numeric vector with the length and names of `p`.
#' @references Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful
#'   approach to multiple testing. *Journal of the Royal Statistical Society B* 57(1), 289-300.
#'
#'   Meijer, R. J., Krebs, T. J. P. and Goeman, J. J. (2019). Hommel's procedure in linear time. *Biometrical Journal*
#'   61(1), 73-82.
#' @seealso [multi_test()]
#' @examples
#' p <- c(a = 0.001, b = 0.01, c = 0.02, d = 0.04, e = 0.3)
#' sapply(c("bonferroni", "sidak", "holm", "hommel", "BH"), p_adjust, p = p)
#' @export
p_adjust <- function(p,
                     method = c("holm", "hochberg", "hommel", "bonferroni", "BH", "BY", "fdr", "none", "sidak"),
                     n = NULL, ...) {
  if (missing(p) || is.list(p)) {
    return(hand_over("p_adjust", p, fail("`p` must be numeric, not %s.", describe(p))))
  }
  check_no_dots(...)
  method <- check_choice(if (!identical(method, stats::p.adjust.methods)) method, "method")
  if (!is.numeric(p) && !is.null(p) && !(is.logical(p) && all(is.na(p)))) {
    fail("`p` must be numeric, not %s.", describe(p))
  }
  values <- if (is.double(p) && is.null(dim(p))) p else as.double(p)
  census <- core_census(values)
  if (census$outside > 0) {
    fail("`p` must be from 0 to 1, but element %.0f is %s.", census$outside, format(values[[census$outside]]))
  }
  n <- if (is.null(n)) census$present else check_number(n, "n", lower = census$present, whole = TRUE)
  adjusted <- core_adjust(values, if (method == "fdr") "BH" else method, n, runtime_settings())
  names(adjusted) <- names(p)
  adjusted
}
