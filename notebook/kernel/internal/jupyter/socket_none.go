//go:build !cgo || nozmq

package jupyter

import "errors"

// Available returns an error if this build cannot serve Jupyter.
func Available() error {
	return errors.New("this kernel was built without libzmq, which Jupyter needs; install a C compiler and libzmq (Debian: gcc pkg-config libzmq3-dev) and build it again")
}

func bind(string, bool) (socket, error) { return nil, Available() }
