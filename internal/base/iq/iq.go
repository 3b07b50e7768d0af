// Package iq views complex samples as the bytes that files hold.
package iq

import (
	"encoding/binary"
	"math"
	"unsafe"
)

// Native reports whether samples lie in memory as little-endian float32 pairs,
// so that Bytes can be read into and written from with no conversion.
var Native = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

// Bytes returns the memory of x.
func Bytes(x []complex64) []byte { return View[byte](x) }

// View returns the memory of x as whole values of another type, for which it must be aligned. Arrays of bytes always are.
func View[To, From any](x []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(x))), uintptr(len(x))*unsafe.Sizeof(*new(From))/unsafe.Sizeof(*new(To)))
}

// LittleEndian returns x as little-endian float32 pairs. Where Native is true it does not copy.
func LittleEndian(x []complex64) []byte {
	if Native {
		return Bytes(x)
	}
	b := make([]byte, 0, 8*len(x))
	for _, v := range x {
		b = binary.LittleEndian.AppendUint32(b, math.Float32bits(real(v)))
		b = binary.LittleEndian.AppendUint32(b, math.Float32bits(imag(v)))
	}
	return b
}
