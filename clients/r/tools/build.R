# Builds the covlab program into the package that is being installed, with its licences.
#
# In a clone, its source is two folders up. R CMD build takes the package's folder alone, so
# tools/go has links to that source, which it turns into copies.

give_up <- function(...) {
  message("\ncovlab: ", ..., "\n")
  quit(status = 1)
}

is_source <- function(folder) file.exists(file.path(folder, "cmd", "covlab", "main.go"))

if (!nzchar(Sys.which("go"))) {
  give_up(
    "installing needs Go, which is not on the PATH. ",
    "Get it from https://go.dev/dl (1.26 or later), restart R, and install again."
  )
}
source_folder <- Find(is_source, c("../..", "tools/go"))
if (is.null(source_folder)) {
  give_up(
    "this copy of the package lacks the Go source, as when git makes no links on Windows. ",
    "Run R CMD INSTALL clients/r in a whole clone, or install what make dist built."
  )
}

known <- read.dcf("DESCRIPTION", c("Config/covlab/version", "RemoteSha"))
version <- c(known[1], substr(known[2], 1, 7), "")
destination <- file.path(Sys.getenv("R_PACKAGE_DIR"), "bin")
message("Building covlab with Go. The first time, that takes a few minutes.")
setwd(source_folder)
Sys.setenv(GOWORK = "off")
status <- system2("go", shQuote(c(
  "run", "./scripts/dist", "-kinds=program", "-targets=host",
  paste0("-version=", version[!is.na(version)][1]), paste0("-out=", destination)
)))
if (status != 0) {
  give_up("Go could not build it, for the reason above. It needs Go 1.26, and the network to fetch its modules once.")
}
