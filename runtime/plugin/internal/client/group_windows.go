package client

import (
	"os"
	"syscall"
)

// processAttributes keep Ctrl-C from a plugin. The host gets it, and drains the graph.
func processAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func killGroup(p *os.Process) { _ = p.Kill() } // it may be gone already
