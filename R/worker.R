# The lasting Python process. prelutst/r/worker.py is the other end, and describes the protocol.

# Idle workers, by the id of the R process that started each: a fork must leave its parent's alone.
idle_workers <- new.env()

start_worker <- function(python) {
  files <- tempfile(paste0("prelutst-", Sys.getpid(), c("-mailbox", "-log")), tempdir(check = TRUE))
  code <- paste(
    "import sys; sys.path[0] = sys.argv[1]",
    "from prelutst.r.worker import serve; serve(sys.argv[2])",
    sep = "; "
  )
  process <- launch(
    processx::process$new, python, c("-c", code, engine_folder(), files[1]),
    is_private = python == private_python(), stdin = "|", stdout = "|", stderr = files[2],
    # The worker leaves when its stdin closes. A finaliser would also fire in forks of R.
    cleanup = FALSE, windows_hide_window = TRUE
  )
  list(process = process, python = python, mailbox = files[1], log = files[2])
}

end_worker <- function(worker) {
  try(worker$process$kill_tree(), silent = TRUE)
  worker$process$kill()
  unlink(c(worker$mailbox, worker$log))
}

take_idle_worker <- function() {
  key <- as.character(Sys.getpid())
  worker <- idle_workers[[key]]
  idle_workers[[key]] <- NULL
  worker
}

stop_worker <- function() {
  worker <- take_idle_worker()
  if (!is.null(worker)) end_worker(worker)
}

take_worker <- function() {
  python <- find_python()
  worker <- take_idle_worker()
  if (is.null(worker)) {
    return(start_worker(python))
  }
  if (worker$process$is_alive() && worker$python == python && file.exists(worker$log)) {
    return(worker)
  }
  end_worker(worker)
  start_worker(python)
}

keep_worker <- function(worker) {
  # A sampler that itself runs a test has left a second one.
  stop_worker()
  idle_workers[[as.character(Sys.getpid())]] <- worker
}

send <- function(worker, value) {
  force(value) # It may still have to be read from the mailbox.
  mailbox <- file(worker$mailbox, "wb")
  tryCatch(
    serialize(value, mailbox, xdr = FALSE, version = 2, refhook = function(environment) ""),
    finally = close(mailbox)
  )
  tryCatch(worker$process$write_input("\n"), error = function(error) report_death(worker))
}

receive <- function(worker) {
  unserialize(readBin(worker$mailbox, "raw", file.size(worker$mailbox)))
}

report_death <- function(worker) {
  worker$process$wait(2000)
  last_words <- utils::tail(readLines(worker$log, warn = FALSE), 1)
  fail(
    "The Python engine (", worker$python, ") stopped with status ",
    worker$process$get_exit_status(), if (length(last_words)) ": ", last_words, ". ",
    "The next call starts a new one. If a Python package is missing, run ",
    "`prelutst::install_backend()`; if memory ran out, use fewer rows."
  )
}

show_progress <- function(hex) {
  starts <- seq(1, nchar(hex), by = 2)
  message(rawToChar(as.raw(strtoi(substring(hex, starts, starts + 1), 16L))), appendLF = FALSE)
}

await_reply <- function(worker, answer) {
  repeat {
    worker$process$poll_io(200)
    for (event in worker$process$read_output_lines()) {
      if (event == "done") {
        return(receive(worker))
      }
      if (event == "ask") send(worker, answer(receive(worker)))
      if (startsWith(event, "say ")) show_progress(substring(event, 5))
    }
    if (!worker$process$is_incomplete_output()) report_death(worker)
  }
}

# `name` is a function of the Python package, and `answer` replies to its questions.
call_python <- function(name, arguments, answer = NULL) {
  request <- list(
    call = list(name = name, arguments = arguments, watched = interactive()),
    directory = working_directory()
  )
  worker <- take_worker()
  reply <- NULL
  # After Ctrl-C or an error the worker is mid-call, so the next call starts a new one.
  tryCatch(
    {
      send(worker, request)
      reply <- await_reply(worker, answer)
    },
    finally = if (is.null(reply)) end_worker(worker) else keep_worker(worker)
  )
  unlink(worker$mailbox)
  for (message in reply$warnings) caution(message)
  if (!is.null(reply$error)) fail(reply$error)
  reply$value
}

.onUnload <- function(libpath) {
  stop_worker()
}
