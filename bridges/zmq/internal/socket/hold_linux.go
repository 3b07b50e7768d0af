//go:build cgo && !nozmq

package socket

import (
	"time"

	"golang.org/x/sys/unix"
)

// holdOpen keeps Unix sockets open after libzmq closes them, and returns a
// function that waits until their peers have read everything. A peer whose
// queue is full would otherwise discard what is still in the kernel.
func holdOpen(fds map[int]bool) (release func()) {
	var held []int
	for fd := range fds {
		if dup, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0); err == nil {
			held = append(held, dup)
		}
	}
	return func() {
		for _, fd := range held {
			for {
				if unread, err := unix.IoctlGetInt(fd, unix.SIOCOUTQ); unread == 0 || err != nil {
					break
				}
				time.Sleep(Tick / 5)
			}
			_ = unix.Close(fd)
		}
	}
}
