backend_folder <- function() {
  file.path(tools::R_user_dir("prelutst", "data"), "python")
}

private_python <- function() {
  on_windows <- .Platform$OS.type == "windows"
  file.path(backend_folder(), if (on_windows) "Scripts/python.exe" else "bin/python")
}

# Written last, so that an interrupted installation is not taken for a finished one.
finished_marker <- function() {
  file.path(backend_folder(), "prelutst-ready")
}

# Under pkgload the sources stand in for the copy that `configure` makes.
engine_folder <- function() {
  root <- getNamespaceInfo("prelutst", "path")
  if (file.exists(file.path(root, "pyproject.toml"))) root else file.path(root, "python")
}

locate_program <- function(name) {
  path <- path.expand(name)
  if (!utils::file_test("-f", path)) {
    return(unname(Sys.which(name)))
  }
  # Not the file itself: following its link would leave a virtual environment.
  file.path(normalizePath(dirname(path)), basename(path))
}

find_python <- function() {
  named <- Sys.getenv("PRELUTST_PYTHON")
  if (nzchar(named)) {
    found <- locate_program(named)
    if (!nzchar(found)) {
      fail(
        "PRELUTST_PYTHON is ", quoted(named), ", and there is no such program. ",
        "Set it to a Python interpreter, or unset it."
      )
    }
    return(found)
  }
  if (!all(file.exists(finished_marker(), private_python()))) {
    fail(
      "prelutst needs its Python engine. Run `prelutst::install_backend()` once, or set ",
      "PRELUTST_PYTHON to a Python in which prelutst is installed."
    )
  }
  private_python()
}

can_make_environments <- function(python) {
  check <- "import sys, ensurepip; sys.exit(sys.version_info < (3, 11))"
  nzchar(python) && tryCatch(
    launch(processx::run, python, c("-I", "-c", check))$status == 0,
    error = function(error) FALSE
  )
}

base_python <- function(python) {
  names <- if (is.null(python)) c("python3", paste0("python3.", 14:11), "python", "py") else python
  for (name in names) {
    if (can_make_environments(locate_program(name))) {
      return(locate_program(name))
    }
  }
  fail(
    "Found no Python of version 3.11 or later with its venv module (tried ", quoted(names), "). ",
    "Install one (on Debian and Ubuntu, the package python3-venv), or give its path as `python`."
  )
}

#' Set up the Python engine
#'
#' All computation runs in one Python process, which starts at the first test and lasts as long as
#' R does. `install_backend()` downloads what it needs into a private environment, in
#' `tools::R_user_dir("prelutst", "data")`. Run it once. To remove the engine, delete that folder.
#'
#' On Linux without a GPU it prefers torch's CPU build, which is gigabytes smaller, and says which
#' build it took. An index in `pip.args` overrides that choice.
#'
#' To use a Python of your own instead, install the prelutst Python package into it, and set the
#' environment variable `PRELUTST_PYTHON` to its path.
#'
#' @param python A Python of version 3.11 or later to build on. By default, the first on the path.
#' @param torch The release of torch, as pip spells it.
#' @param pip.args Further arguments for `pip install`, such as an `--extra-index-url` for another
#'   build of torch.
#' @return `install_backend()` returns the path of the new interpreter, invisibly.
#'   `has_backend()` says whether an engine is set up, without starting it.
#' @examples
#' has_backend()
#' \dontrun{
#' install_backend()
#' }
#' @export
install_backend <- function(python = NULL, torch = "torch==2.13.0", pip.args = character()) {
  python <- base_python(python)
  stop_worker()
  message("Installing the Python engine in ", backend_folder(), ". This takes a few minutes.")
  script <- file.path(engine_folder(), "prelutst", "r", "install.py")
  outcome <- launch(
    processx::run, python, c("-I", script, backend_folder(), private_python(), torch, pip.args),
    error_on_status = FALSE, stderr_to_stdout = TRUE, spinner = interactive(), cleanup_tree = TRUE
  )
  printed <- strsplit(outcome$stdout, "\n")[[1]]
  if (outcome$status != 0) {
    fail(
      "The installation failed. Mend the cause and run `install_backend()` again. It ended:\n",
      paste(utils::tail(printed, 8), collapse = "\n")
    )
  }
  file.create(finished_marker())
  message(grep("^Took torch", printed, value = TRUE))
  message("Done.", if (nzchar(Sys.getenv("PRELUTST_PYTHON"))) " Unset PRELUTST_PYTHON to use it.")
  invisible(private_python())
}

#' @rdname install_backend
#' @export
has_backend <- function() {
  tryCatch(nzchar(find_python()), prelu_error = function(error) FALSE)
}
