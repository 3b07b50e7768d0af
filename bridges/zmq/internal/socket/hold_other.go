//go:build cgo && !nozmq && !linux

package socket

// holdOpen does nothing here: only Linux tells what a Unix socket's peer has yet to read.
func holdOpen(map[int]bool) (release func()) { return func() {} }
