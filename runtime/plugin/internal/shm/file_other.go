//go:build !linux

package shm

import (
	"errors"
	"os"
)

func create() (*os.File, error) { return nil, errors.ErrUnsupported }

func inherit(int) *os.File { return nil }

func mapFile(*os.File, int64, int) ([]byte, error) { return nil, errors.ErrUnsupported }

func unmap([]byte) {}
