# This runs during installation. R has by then moved any earlier glmnet of the library into its lock folder, and puts it
# back if the installation stops.
local({
  staged <- Sys.getenv("R_LIBRARY_DIR")
  earlier <- Sys.glob(file.path(staged, c("..", "00LOCK*"), "glmnet", "DESCRIPTION"))
  for (file in earlier[grepl("00LOCK", earlier, fixed = TRUE)]) {
    if (is.na(read.dcf(file, "Config/lariat/stand-in"))) {
      stop("This library has the real glmnet, which is left as it was. Give the stand-in its own `lib`.", call. = FALSE)
    }
  }
})

.onAttach <- function(libname, pkgname) {
  packageStartupMessage(
    "This is not the glmnet package, but a stand-in that gives lariat's functions.\n",
    "help(\"lariat-stand-in\", \"lariat\") has its limits.\n",
    "For the real one, restart R without ", libname, " on the library path."
  )
}
