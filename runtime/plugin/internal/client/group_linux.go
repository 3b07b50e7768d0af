package client

import "syscall"

// processAttributes give a plugin a process group of its own, so that Ctrl-C
// reaches only the host, which then drains the graph. When the host dies, a
// plugin that was stopped is woken, to find its lifeline closed.
func processAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGCONT}
}
