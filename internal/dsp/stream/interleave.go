package stream

import (
	"github.com/zakradar/zakradar/internal/base/iq"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// A word is a sample's bytes, which Go moves in one instruction where a complex64 takes two.
type word = [8]byte

// Interleave appends to dst the samples from i to j of each channel, one of each in turn.
func Interleave(dst []complex64, channels [][]complex64, i, j int) []complex64 {
	return interleave[word](dst, channels, i, j)
}

// InterleaveBytes is Interleave for whole channels, equally long, of encoded values of 1, 2, 4 or 8 bytes.
func InterleaveBytes(dst []byte, channels [][]byte, size int) []byte {
	switch n := len(channels[0]); size {
	case 1:
		return interleave[byte](dst, channels, 0, n)
	case 2:
		return interleave[[2]byte](dst, channels, 0, n)
	case 4:
		return interleave[[4]byte](dst, channels, 0, n)
	default:
		return interleave[word](dst, channels, 0, n)
	}
}

func interleave[Value, T any](dst []T, channels [][]T, i, j int) []T {
	dst, added := Extend(dst, (j-i)*len(channels))
	frames := iq.View[Value](added)
	for k, channel := range channels {
		for n, v := range iq.View[Value](channel[i:j]) {
			frames[n*len(channels)+k] = v
		}
	}
	return dst
}

// Deinterleave deals out the samples of frames to the starts of the channels, one to each in turn.
func Deinterleave(channels [][]complex64, frames []complex64) {
	if len(channels) == 2 {
		simd.Split(channels[0][:len(frames)/2], channels[1], frames)
		return
	}
	src := iq.View[word](frames)
	for k, channel := range channels {
		dst := iq.View[word](channel[:len(frames)/len(channels)])
		for n, i := 0, k; n < len(dst) && i < len(src); n, i = n+1, i+len(channels) {
			dst[n] = src[i]
		}
	}
}
