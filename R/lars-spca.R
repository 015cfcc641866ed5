#' Sparse principal components
#'
#' Finds components like those of [prcomp()] whose loadings are mostly 0, and so are easier to read. The arguments
#' and the result are those of `elasticnet::spca()`.
#'
#' Starting from the principal components, it takes turns at two steps. An elastic net regresses each component on the
#' variables, which gives sparse loadings. The components are then rotated to fit those loadings best. Sparse components
#' are correlated, so each is credited only with the variance that the earlier ones leave.
#'
#' @param x Numeric matrix or data frame of variables, or their covariance or correlation matrix.
#' @param K Whole number of components.
#' @param para Numeric vector with a value for each component: its lasso penalty, or its number of variables.
#' @param type Character string: `"predictor"` if `x` has the data, or `"Gram"` if it has their covariances.
#' @param sparse Character string: `"penalty"` or `"varnum"`, the meaning of `para`.
#' @param use.corr Logical: scale the variables to unit variance first? Not for `type = "Gram"`.
#' @param lambda Non-negative number, the ridge penalty.
#' @param max.iter Whole number, the most turns to take.
#' @param trace Logical: report every tenth turn?
#' @param eps.conv Positive number. The turns end once no loading changes by more than this.
#' @return A list of class `lariat_spca`, with the matrix `loadings`, the share `pev` of the total variance `var.all`
#'   that each component adds, the names `vn` of the variables, and the arguments.
#' @references Zou, H., Hastie, T. and Tibshirani, R. (2006). Sparse principal component analysis. *Journal of
#'   Computational and Graphical Statistics* 15(2), 265-286.
#' @seealso [enet()] and [pcr()].
#' @examples
#' spca(mtcars, K = 2, para = c(4, 3), sparse = "varnum", use.corr = TRUE)
#' @export
spca <- function(x, K, para, type = c("predictor", "Gram"), sparse = c("penalty", "varnum"), use.corr = FALSE,
                 lambda = 1e-6, max.iter = 200, trace = FALSE, eps.conv = 1e-3) {
  type <- check_choice(type, "type")
  by_count <- check_choice(sparse, "sparse") == "varnum"
  warn_unused(list(use.corr = use.corr), spca, use.corr = if (type == "Gram") "with `type = \"Gram\"`")
  input <- read_input(x, numeric(NROW(x)))
  z <- if (type == "Gram") gram_root(input$x) else scale(input$x, scale = check_flag(use.corr, "use.corr"))
  if (anyNA(z)) fail("A constant column has no correlations. Leave it out, or use `use.corr = FALSE`.")
  check_number(K, "K", 1, min(dim(z)), whole = TRUE)
  check_number(para, "para", as.numeric(by_count), if (by_count) ncol(z) else Inf, whole = by_count, several = TRUE)
  if (length(para) != K) fail("`para` must have a value for each of the %d components, not %d.", K, length(para))
  check_number(eps.conv, "eps.conv", lower = 0)
  settings <- enet_settings(list(normalize = FALSE, intercept = FALSE), lambda, input)
  regress <- function(axes) {
    vapply(seq_len(K), function(k) sparse_loadings(z, axes[, k], para[k], by_count, settings), numeric(ncol(z)))
  }
  beta <- regress(svd(z, 0, K)$v)
  for (turn in seq_len(check_number(max.iter, "max.iter", 0, 1e9, whole = TRUE))) {
    rotation <- svd(crossprod(z, z %*% beta))
    before <- unit_length(beta)
    beta <- regress(tcrossprod(rotation$u, rotation$v))
    distance <- function(sign) apply(abs(unit_length(beta) - sign * before), 2, max)
    if (check_flag(trace, "trace") && turn %% 10 == 0) cat("Iterations", turn, "\n")
    if (max(pmin(distance(1), distance(-1))) <= eps.conv) break
  }
  loadings <- `dimnames<-`(unit_length(beta), list(colnames(input$x), numbered("PC", K)))
  fields <- list(
    call = match.call(), type = type, K = K, loadings = loadings,
    pev = unname(diag(qr.R(qr(z %*% loadings, tol = 0)))^2) / sum(z^2), var.all = sum(z^2), vn = colnames(input$x),
    para = para, lambda = lambda, format_version = format_version
  )
  structure(fields, class = c("lariat_spca", "spca"))
}

gram_root <- function(gram) {
  if (!isSymmetric(unname(gram), 1e-8)) fail("With `type = \"Gram\"`, `x` must be a symmetric matrix.")
  parts <- eigen(gram, symmetric = TRUE)
  parts$vectors %*% (sqrt(pmax(parts$values, 0)) * t(parts$vectors))
}

unit_length <- function(columns) t(t(columns) / pmax(sqrt(colSums(columns^2)), .Machine$double.xmin))

# The naive elastic net of one component, at a penalty or at the last knot with so many variables.
sparse_loadings <- function(z, axis, size, by_count, settings) {
  input <- list(
    x = z, y = drop(z %*% axis), labels = numbered("V", ncol(z)), blueprint = list(response = "A component")
  )
  path <- knot_fields(run_lars(input, settings), input, settings)
  models <- if (by_count) {
    counts <- diff(path$knots$beta@p)
    knot_models(path, c(which(counts > size), length(counts) + 1)[1] - 1, "step")
  } else {
    knot_models(path, size, "penalty")
  }
  as.vector(models$beta)
}

#' @export
print.lariat_spca <- function(x, ...) {
  check_print_dots(...)
  print_call(upgrade(x)$call)
  table <- rbind(`Percent of variance` = round(100 * x$pev, 1), `Non-zero loadings` = colSums(x$loadings != 0))
  print(as.data.frame(table), ...)
  cat("\nLoadings:\n")
  print(round(x$loadings, 3), ...)
  invisible(x)
}
