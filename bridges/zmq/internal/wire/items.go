package wire

import (
	"encoding/binary"
	"math"

	"github.com/zakradar/zakradar/internal/base/iq"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// Type is one of GNU Radio's stream types. Integers are signed.
type Type string

// The types, named as GRC names them.
const (
	Complex Type = "complex"
	Float   Type = "float"
	Int     Type = "int"
	Short   Type = "short"
	Byte    Type = "byte"
)

// Items says how a stream's items hold samples. An item is Vlen numbers of one Type.
type Items struct {
	Type Type
	Vlen int
	// IQ means that real numbers alternate between I and Q. Otherwise each is a
	// sample's real part.
	IQ bool
	// Scale is the integer that stands for 1. Zero means full scale, 2^(bits−1).
	Scale float64
}

func (it Items) width() int {
	switch it.Type {
	case Complex:
		return 8
	case Short:
		return 2
	case Byte:
		return 1
	}
	return 4
}

func (it Items) paired() bool { return it.IQ && it.Type != Complex }

// Size returns the bytes in an item.
func (it Items) Size() int { return it.width() * it.Vlen }

// ValueSize returns the bytes in a sample of one channel, which may be more than in an item.
func (it Items) ValueSize() int {
	if it.paired() {
		return 2 * it.width()
	}
	return it.width()
}

// fullScale returns 2^(bits−1), and the integer that stands for 1.
func (it Items) fullScale() (limit, one float64) {
	limit = math.Ldexp(1, 8*it.width()-1)
	if it.Scale != 0 {
		return limit, it.Scale
	}
	return limit, limit
}

// native reports whether values lie in a stream as they do in memory.
func (it Items) native() bool { return it.ValueSize() == 8 && it.Type != Int }

// decode fills dst from values that lie step bytes apart in src, which need not be aligned.
func (it Items) decode(dst []complex64, src []byte, step int) {
	dense := step == it.ValueSize()
	switch fullScaleIQ := dense && it.paired() && it.Scale == 0; {
	case it.native() && dense:
		copy(iq.Bytes(dst), src)
	case it.native():
		for i, to := 0, iq.View[[8]byte](dst); i < len(to); i++ {
			to[i] = [8]byte(src[i*step:])
		}
	case fullScaleIQ && it.Type == Short && iq.Native:
		simd.FromInt16(dst, src)
	case fullScaleIQ && it.Type == Byte:
		simd.FromInt8(dst, src)
	default:
		it.convert(dst, src, step)
	}
}

func (it Items) convert(dst []complex64, src []byte, step int) {
	_, one := it.fullScale()
	width, paired := it.width(), it.paired()
	number := func(b []byte) float32 {
		switch {
		case width == 1:
			return float32(float64(int8(b[0])) / one)
		case width == 2:
			return float32(float64(int16(binary.NativeEndian.Uint16(b))) / one)
		case it.Type == Int:
			return float32(float64(int32(binary.NativeEndian.Uint32(b))) / one)
		}
		return math.Float32frombits(binary.NativeEndian.Uint32(b))
	}
	for i := range dst {
		var im float32
		if paired {
			im = number(src[i*step+width:])
		}
		dst[i] = complex(number(src[i*step:]), im)
	}
}

// Encode returns samples as a stream holds them: their own memory if that will do, or else that of buffer,
// which it may grow. It also returns how many numbers an integer type could not hold: those are clipped, and NaN becomes 0.
func (it Items) Encode(buffer *[]byte, samples []complex64) (b []byte, clipped int) {
	if it.native() {
		return iq.Bytes(samples), 0
	}
	b = (*buffer)[:0]
	limit, one := it.fullScale()
	width, paired, float := it.width(), it.paired(), it.Type == Float
	put := func(x float32) {
		if float {
			b = binary.NativeEndian.AppendUint32(b, math.Float32bits(x))
			return
		}
		v := math.RoundToEven(float64(x) * one)
		if math.IsNaN(v) {
			v, clipped = 0, clipped+1
		} else if math.Abs(v) > limit {
			clipped++
		}
		switch v = min(max(v, -limit), limit-1); width {
		case 1:
			b = append(b, byte(int8(v)))
		case 2:
			b = binary.NativeEndian.AppendUint16(b, uint16(int16(v)))
		default:
			b = binary.NativeEndian.AppendUint32(b, uint32(int32(v)))
		}
	}
	for _, x := range samples {
		if put(real(x)); paired {
			put(imag(x))
		}
	}
	*buffer = b
	return b, clipped
}
