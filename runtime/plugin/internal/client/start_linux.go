package client

import (
	"os/exec"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// timerSlack is how late a plugin's timers may fire. Each time a batch wakes a
// plugin, Go's monitor thread takes fifty naps of 20 µs, and each of those
// interrupts a block. Slack merges them.
const timerSlack = time.Millisecond

// start starts cmd with timer slack, which it inherits from this thread.
func start(cmd *exec.Cmd) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(timerSlack), 0, 0, 0) == nil {
		defer func() { _ = unix.Prctl(unix.PR_SET_TIMERSLACK, 0, 0, 0, 0) }() // zero restores the default
	}
	return cmd.Start()
}
