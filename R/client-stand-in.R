#' Use lariat in packages that call glmnet
#'
#' Many packages fit their models by calling glmnet, and attaching lariat does not change them. The *stand-in* does. It
#' is a tiny package named glmnet, which only re-exports lariat's functions. Wherever R finds it first, `glmnet::`,
#' imports and `library(glmnet)` all give lariat's fits, and those packages need no change.
#'
#' @section Install it, and opt in:
#' Install it once, into a library of its own:
#' ```r
#' dir.create("~/stand-in")
#' source <- system.file("stand-in", "glmnet", package = "lariat")
#' install.packages(source, lib = "~/stand-in", repos = NULL, type = "source")
#' ```
#' It has no effect until you put that library first on the path. Do so in a new session, before glmnet is loaded:
#' ```r
#' .libPaths(c("~/stand-in", .libPaths()))
#' Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
#' ```
#' The second line passes the choice on to worker processes on this machine. Starting R with the environment variable
#' `R_LIBS=~/stand-in` does the work of both. `identical(glmnet::glmnet, lariat::glmnet)` tells whether it is in use,
#' and so does a message when it is attached. To go back, start R without those lines.
#'
#' It refuses to install over the real glmnet, unless you have turned off R's locking with `--no-lock`.
#'
#' @section Limits:
#' * The numbers are lariat's. See [lariat-differences].
#' * A fit's first class is lariat's, and glmnet's come after. Code that asks `inherits(fit, "glmnet")` works. Code that
#'   reads `class(fit)[1]`, or replaces the class, does not. That includes the glmnet engine of parsnip, so use
#'   lariat's own: see [lariat-frameworks].
#' * It has none of glmnet's internal functions, data sets or help pages, and no methods for fits that the real glmnet
#'   made.
#' * [compare_peer()] refuses it, as it would compare lariat with itself.
#' * `update.packages()` replaces it by the real glmnet when a newer one appears. Install it again then.
#'
#' The tests run glmnetUtils, mice and maxnet on it. `vignette("performance", "lariat")` has their times, and those of
#' hal9001.
#' @name lariat-stand-in
NULL

# Whether the package of this name only re-exports our functions.
is_stand_in <- function(package) package == "glmnet" && identical(getExportedValue(package, "glmnet"), glmnet)
