//go:build unix && !linux

package client

import "syscall"

// processAttributes give a plugin a process group of its own, so that Ctrl-C
// reaches only the host, which then drains the graph.
func processAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
