package wire

import "github.com/zakradar/zakradar/internal/dsp/stream"

// SampleSize returns the bytes in a sample of all channels, which may be more than in an item.
func (f Format) SampleSize() int { return max(1, f.Channels) * f.ValueSize() }

// DecodeChannel fills dst with one channel of the samples at the start of src.
func (f Format) DecodeChannel(dst []complex64, src []byte, channel int) {
	f.decode(dst, src[channel*f.ValueSize():], f.SampleSize())
}

// Interleave appends to b a value of each channel in turn. The channels are equally long.
func (f Format) Interleave(b []byte, channels [][]byte) []byte {
	return stream.InterleaveBytes(b, channels, f.ValueSize())
}
