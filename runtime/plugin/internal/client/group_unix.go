//go:build unix

package client

import (
	"os"
	"syscall"
)

// killGroup kills a plugin together with whatever it has started.
func killGroup(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGKILL) } // it may be gone already
