package client

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// greeting is the line by which go-plugin's server announces itself. The second number is our version.
var greeting = regexp.MustCompile(`\d+\|(\d+)\|(unix|tcp)\|.*`)

// launch starts the process. Unlike go-plugin's own runner, it keeps the host's
// standard input and its terminal's signals from the plugin.
func (p *process) launch(env []string) error {
	cmd := exec.Command(p.exe.Path)
	if p.exe.own() {
		path, name, err := ownProgram()
		if err != nil {
			return err
		}
		cmd = &exec.Cmd{Path: path, Args: []string{name}}
	}
	cmd.Env, cmd.SysProcAttr = env, processAttributes()
	cmd.WaitDelay = time.Second / 2 // its children may keep the pipes open
	if p.memory != nil {
		cmd.ExtraFiles = p.memory.Files()
	}
	var greet *io.PipeWriter
	p.greeting, greet = io.Pipe()
	stderr := &lineWriter{line: p.tail.printed}
	stdout := &lineWriter{line: func(line string) {
		if found := greeting.FindStringSubmatch(line); found != nil && p.version.CompareAndSwap(nil, &found[1]) {
			_, _ = io.WriteString(greet, found[0]+"\n") // go-plugin reads until the pipe is closed
		} else {
			p.tail.printed(line)
		}
	}}
	cmd.Stdout, cmd.Stderr = stdout, stderr

	var err error
	if p.lifeline, err = cmd.StdinPipe(); err == nil {
		err = start(cmd)
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	} else if err != nil {
		return err
	}
	p.cmd = cmd
	p.started = p.limit(p.exe.Timeout, "start")
	go func() {
		_ = cmd.Wait() // ProcessState tells more
		killGroup(cmd.Process)
		stdout.flush()
		stderr.flush()
		close(p.exited)
		_ = greet.Close()
	}()
	return nil
}

// ownProgram returns a path that runs the host's program, and the name to run it under.
func ownProgram() (path, name string, err error) {
	const kernels = "/proc/self/exe" // still leads there after the file was replaced
	if name, err = os.Executable(); err != nil {
		return "", "", err
	}
	running, errRunning := os.Stat(kernels)
	if named, err := os.Stat(name); errRunning == nil && (err != nil || !os.SameFile(running, named)) {
		return kernels, name, nil
	}
	return name, name, nil
}

// processRunner shows go-plugin a process that has been launched.
type processRunner struct{ *process }

func (r processRunner) Start(context.Context) error     { return nil }
func (r processRunner) Diagnose(context.Context) string { return "" }
func (r processRunner) Stdout() io.ReadCloser           { return r.greeting }
func (r processRunner) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (r processRunner) Name() string                    { return r.cmd.Path }
func (r processRunner) ID() string                      { return strconv.Itoa(r.cmd.Process.Pid) }

func (r processRunner) Wait(context.Context) error {
	<-r.exited
	return nil
}

// Kill leaves that to connect and stop, which know the reason.
func (r processRunner) Kill(context.Context) error { return nil }

func (r processRunner) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (r processRunner) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
