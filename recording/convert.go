package recording

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/simd"
)

// decode converts the samples that lie stride bytes apart in src.
func (f Format) decode(dst []complex64, src []byte, stride int) {
	packed := stride == f.Size()
	switch {
	case packed && f == ci16:
		simd.FromInt16(dst, src)
	case packed && f == ci8:
		simd.FromInt8(dst, src)
	case packed && f == cu8:
		simd.FromUint8(dst, src)
	case f.complex:
		for i := range dst {
			dst[i] = complex(f.number(src[i*stride:]), f.number(src[i*stride+f.bits/8:]))
		}
	default:
		for i := range dst {
			dst[i] = complex(f.number(src[i*stride:]), 0)
		}
	}
}

// number converts the I or Q value at the start of b.
func (f Format) number(b []byte) float32 {
	var word uint64 // the value's bits, at the top
	for i, v := range b[:f.bits/8] {
		if f.bigEndian {
			word |= uint64(v) << (56 - 8*i)
		} else {
			word = word>>8 | uint64(v)<<56
		}
	}
	switch {
	case f.kind == 'u':
		word ^= 1 << 63
	case f.kind == 'f' && f.bits == 32:
		return math.Float32frombits(uint32(word >> 32))
	case f.kind == 'f':
		return float32(math.Float64frombits(word))
	}
	return float32(int64(word)) / (1 << 63)
}

// encode appends src to dst, and counts the samples that did not fit an integer format.
func (f Format) encode(dst []byte, src []complex64) (out []byte, clipped int64) {
	width := f.bits / 8
	at, end := len(dst), len(dst)+len(src)*f.Size()
	dst = slices.Grow(dst, end-at+8)[:end+8] // every value is stored as eight bytes, then overlapped
	fullScale := math.Ldexp(1, f.bits-1)
	for _, x := range src {
		over := false
		for _, v := range [2]float32{real(x), imag(x)} {
			var word uint64
			switch {
			case f.kind != 'f':
				level := math.RoundToEven(float64(v) * fullScale)
				if !(level >= -fullScale && level < fullScale) {
					level, over = clip(level, fullScale), true
				}
				if f.kind == 'u' {
					level += fullScale
				}
				word = uint64(int64(level))
			case f.bits == 32:
				word = uint64(math.Float32bits(v))
			default:
				word = math.Float64bits(float64(v))
			}
			if f.bigEndian {
				binary.BigEndian.PutUint64(dst[at:], word<<(64-f.bits))
			} else {
				binary.LittleEndian.PutUint64(dst[at:], word)
			}
			at += width
		}
		if over {
			clipped++
		}
	}
	return dst[:end], clipped
}

func clip(level, fullScale float64) float64 {
	if math.IsNaN(level) {
		return 0
	}
	return max(-fullScale, min(level, fullScale-1))
}
