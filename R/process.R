# Starting Python without disturbing the R session.

# processx replaces the handler by which parallel reaps its forks, unless it finds this variable as
# it loads. The forks would stay as zombies, and R would wait ten seconds for them at exit.
.onLoad <- function(libname, pkgname) {
  with_variables(c(PROCESSX_NOTIFY_OLD_SIGCHLD = "true"), loadNamespace("processx"))
}

# NA unsets a variable.
set_variables <- function(variables) {
  Sys.unsetenv(names(variables)[is.na(variables)])
  if (!all(is.na(variables))) do.call(Sys.setenv, as.list(variables[!is.na(variables)]))
}

with_variables <- function(variables, code) {
  before <- Sys.getenv(names(variables), unset = NA, names = TRUE)
  on.exit(set_variables(before))
  set_variables(variables)
  code
}

# With R's library folders on its path, Python would load the system's libpython or BLAS.
library_path <- function() {
  path <- Sys.getenv("LD_LIBRARY_PATH", unset = NA)
  folders <- strsplit(path, ":", fixed = TRUE, useBytes = TRUE)[[1]]
  is_system <- grepl("^/usr/lib(64|/[^/]+-gnu)?/?$", folders, useBytes = TRUE)
  is_r <- regexpr(R.home(), folders, fixed = TRUE, useBytes = TRUE) == 1
  if (is.na(path)) NA else paste(folders[!(is_system | is_r)], collapse = ":")
}

# processx before 3.8.6 draws the mark by which it finds a process's descendants from R's generator,
# so forks with one seed would kill each other's. This Wichmann-Hill state is the process's own.
own_random_state <- function() {
  microseconds <- as.numeric(Sys.time()) %% 1 * 1e6
  as.integer(c(10400, 1 + c(Sys.getpid(), Sys.getpid() %/% 30000, microseconds) %% 30000))
}

# `start` is processx's `process$new` or `run`. The child inherits its variables, because to list
# them fails if one is not valid text. `is_private` shuts out those meant for another Python.
launch <- function(start, python, arguments, ..., is_private = TRUE) {
  variables <- c(
    LD_LIBRARY_PATH = library_path(), PYTHONDONTWRITEBYTECODE = "1",
    if (is_private) c(PYTHONPATH = NA, PYTHONHOME = NA)
  )
  folder <- if (is.null(getwd())) tempdir(check = TRUE) else getwd()
  keeping_random_state({
    # With no state to put back, the kind of generator would stay changed.
    if (exists(".Random.seed", globalenv(), inherits = FALSE)) set_random_state(own_random_state())
    with_variables(variables, start(python, arguments, ..., wd = folder))
  })
}

# As bytes, since a folder's name need not be valid text. NULL if it has been deleted.
working_directory <- function() {
  folder <- getwd()
  if (!is.null(folder)) charToRaw(if (.Platform$OS.type == "windows") enc2utf8(folder) else folder)
}
