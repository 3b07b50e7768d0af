//go:build !linux

package client

import "os/exec"

func start(cmd *exec.Cmd) error { return cmd.Start() }
