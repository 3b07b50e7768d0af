package client

import (
	"bytes"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"sync"
)

const (
	tailLines = 20
	// traceLines is how much of a Go crash's trace is kept. The rest would push out what led to it.
	traceLines = 10
	maxLine    = 2000
)

var traceStart = regexp.MustCompile(`^(panic: |fatal error: |SIG[A-Z]+: )`)

// A tail keeps a process's last lines, whether logged or printed.
type tail struct {
	mu     sync.Mutex
	lines  []string
	traced int          // lines since a crash's trace began
	logger *slog.Logger // set once a block runs
}

func (t *tail) add(line string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.lines) == tailLines {
		t.lines = slices.Delete(t.lines, 0, 1)
	}
	t.lines = append(t.lines, line[:min(len(line), maxLine)])
}

// follow passes what the process prints from now on to a logger.
func (t *tail) follow(logger *slog.Logger) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.logger = logger
}

// printed takes a line of the process's standard output or error.
func (t *tail) printed(line string) {
	if strings.TrimSpace(line) == "" {
		return
	}
	t.mu.Lock()
	if t.traced > 0 || traceStart.MatchString(line) {
		t.traced++
	}
	traced, logger := t.traced, t.logger
	t.mu.Unlock()
	if traced <= traceLines {
		t.add(line)
	}
	if logger != nil && traced > 0 {
		logger.Debug(line)
	} else if logger != nil {
		logger.Info(line)
	}
}

// String returns the end of an error message.
func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.lines) == 0 {
		return ""
	}
	return "\n  its last log lines:\n    " + strings.Join(t.lines, "\n    ")
}

// A lineWriter cuts what it is given into lines of bounded length.
type lineWriter struct {
	line func(string)
	part []byte
}

func (w *lineWriter) Write(p []byte) (int, error) {
	for part := range bytes.Lines(p) {
		if w.part = append(w.part, part...); part[len(part)-1] == '\n' || len(w.part) > 8*maxLine {
			w.flush()
		}
	}
	return len(p), nil
}

func (w *lineWriter) flush() {
	w.line(strings.TrimRight(string(w.part), "\r\n"))
	w.part = w.part[:0]
}
