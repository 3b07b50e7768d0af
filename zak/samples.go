package zak

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/dft"
)

// sameWithin is the relative RMS difference below which two sequences count as one. It leaves room for a
// few transforms in single precision, which round by 3e-7 each, and keeps an Imager within its 1e-5.
const sameWithin = 2e-6

// Samples is the code of a waveform whose base is Sequence, at one sample a bin. It never changes, so
// waveforms and goroutines share it freely.
//
// Its text form is a sample type, a colon, and the samples in base64. The type is the narrowest of
// SigMF's ri8, ci8, rf32_le and cf32_le that holds them exactly: +1 +1 −1 is "ri8:AQH/".
type Samples struct {
	values []complex64 // scaled so that the largest real or imaginary part is ±1
	energy float64
	sum    uint32
	comb   comb // the closed form on a period of len(values); it has no teeth if there is none
}

// NewSamples copies a code, in single precision. Its level does not matter, and its phase is kept.
// It finds out, once, whether the code is a chirp on a comb, as all the other bases are.
func NewSamples(x []complex128) (*Samples, error) {
	if len(x) == 0 || len(x) > MaxLen {
		return nil, fmt.Errorf("a sequence has from 1 to %d samples, not %d", MaxLen, len(x))
	}
	peak := 0.0
	for i, v := range x {
		if cmplx.IsNaN(v) || cmplx.IsInf(v) {
			return nil, fmt.Errorf("sample %d of the sequence is %v; all must be finite", i, v)
		}
		peak = max(peak, math.Abs(real(v)), math.Abs(imag(v)))
	}
	if peak == 0 {
		return nil, errors.New("the sequence is all zeros")
	}
	s := &Samples{values: make([]complex64, len(x))}
	for i, v := range x {
		s.values[i] = complex(float32(real(v)/peak), float32(imag(v)/peak)) + 0 // the sum turns −0 into 0
		s.energy += cx.Abs2(s.values[i])
	}
	_, data := s.encode()
	s.sum, s.comb = crc32.ChecksumIEEE(data), recognise(s.values, s.energy)
	return s, nil
}

// Len returns the number of samples.
func (s *Samples) Len() int { return len(s.values) }

// String gives the length and a checksum, which tell codes apart.
func (s *Samples) String() string {
	if s == nil {
		return "no samples"
	}
	return fmt.Sprintf("%d samples, checksum %08x", s.Len(), s.sum)
}

func (s *Samples) equal(t *Samples) bool {
	return s == t || s != nil && t != nil && s.sum == t.sum && slices.Equal(s.values, t.values)
}

// validate reports whether the code fills a period a whole number of times.
func (s *Samples) validate(g Grid) error {
	switch n := g.Len(); {
	case s == nil || s.Len() == 0:
		return errors.New("a sequence needs its samples; in a flowgraph, give the path of a file that holds them")
	case s.Len() > n:
		return fmt.Errorf("the sequence has %d samples, more than the %d of a period of the %v grid; choose m·n = %d, or a multiple", s.Len(), n, g, s.Len())
	case n%s.Len() != 0:
		return fmt.Errorf("the sequence has %d samples, which does not divide the %d of a period of the %v grid; choose m·n = %d, or a multiple", s.Len(), n, g, s.Len())
	}
	return nil
}

// repeated returns the code over a period of n, with unit norm.
func (s *Samples) repeated(n int) []complex128 {
	x, scale := make([]complex128, s.Len()), 1/math.Sqrt(s.energy*float64(n/s.Len()))
	for i, v := range s.values {
		x[i] = cx.Scale(complex128(v), scale)
	}
	return slices.Repeat(x, n/s.Len())
}

// recognise fits a chirp on a comb to x, and returns it, with unit norm, if it is x. The shear and the slope
// come from the mean second and first differences of the teeth's phases. Rounding errors cancel in those
// means, so both are exact even where a step of either turns a phase by less than single precision resolves.
func recognise(x []complex64, energy float64) comb {
	var c comb
	between := 0.0 // the energy off the teeth
	for i, v := range slices.Backward(x) {
		if power := cx.Abs2(v); power > 0.25 { // every tooth is as large as the largest sample
			c.first, c.teeth = i, c.teeth+1
		} else {
			between += power
		}
	}
	if c.step = len(x) / c.teeth; c.step*c.teeth != len(x) || c.first >= c.step {
		return comb{}
	}
	// turn returns the phasor from the tooth at i to the next, in a circle.
	turn := func(i int) complex128 {
		return complex128(x[wrapOnce(i+c.step, len(x))]) * cmplx.Conj(complex128(x[i]))
	}
	var second, first complex128
	for i := c.first; i < len(x); i += c.step {
		second += turn(wrapOnce(i+c.step, len(x))) * cmplx.Conj(turn(i))
	}
	c.shear = exponentOf(second, c.teeth)
	roots, sheared := dft.NewRoots(2*c.teeth), parabola{value: c.shear, slope: 2 * c.shear, n: 2 * c.teeth}
	for i := c.first; i < len(x); i += c.step {
		first += turn(i) * cmplx.Conj(roots.At(sheared.next()))
	}
	c.slope = exponentOf(first, 2*c.teeth)
	if (c.shear*(c.teeth%2)+c.slope)%2 != 0 { // it would not be periodic
		return comb{}
	}
	c.head = 1
	phasors, sum := c.values(), 0i
	for p, phasor := range phasors {
		sum += complex128(x[c.first+p*c.step]) * cmplx.Conj(phasor)
	}
	c.head = cx.Scale(sum, 1/float64(c.teeth))
	residue := between
	for p, phasor := range phasors {
		residue += cx.Abs2(complex128(x[c.first+p*c.step]) - c.head*phasor)
	}
	if residue > sameWithin*sameWithin*energy {
		return comb{}
	}
	c.head = cx.Scale(c.head, 1/cmplx.Abs(c.head)/math.Sqrt(float64(c.teeth)))
	return c
}

// sampleType is a way to store samples, under its name in SigMF.
type sampleType struct {
	name        string
	parts, size int // 1 if real and 2 if complex, and the bytes of each
}

var sampleTypes = []sampleType{{"ri8", 1, 1}, {"ci8", 2, 1}, {"rf32_le", 1, 4}, {"cf32_le", 2, 4}}

// encode returns the narrowest type that holds the samples, and their bytes.
func (s *Samples) encode() (name string, data []byte) {
	whole := func(part float32) bool { return part == float32(int8(part)) }
	t := sampleTypes[slices.IndexFunc(sampleTypes, func(t sampleType) bool {
		return !slices.ContainsFunc(s.values, func(v complex64) bool {
			return t.parts == 1 && imag(v) != 0 || t.size == 1 && (!whole(real(v)) || !whole(imag(v)))
		})
	})]
	data = make([]byte, 0, s.Len()*t.parts*t.size)
	for _, v := range s.values {
		for _, part := range []float32{real(v), imag(v)}[:t.parts] {
			if t.size == 1 {
				data = append(data, byte(int8(part)))
			} else {
				data = binary.LittleEndian.AppendUint32(data, math.Float32bits(part))
			}
		}
	}
	return t.name, data
}

// MarshalText writes the text form.
func (s *Samples) MarshalText() ([]byte, error) {
	name, data := s.encode()
	return base64.StdEncoding.AppendEncode([]byte(name+":"), data), nil
}

// UnmarshalText reads the text form into a new Samples.
func (s *Samples) UnmarshalText(text []byte) error {
	name, rest, _ := strings.Cut(string(text), ":")
	i := slices.IndexFunc(sampleTypes, func(t sampleType) bool { return t.name == name })
	if i < 0 {
		return fmt.Errorf("a sequence's samples start with ri8:, ci8:, rf32_le: or cf32_le:, not with %.12q", text)
	}
	t := sampleTypes[i]
	data, err := base64.StdEncoding.DecodeString(rest)
	if err != nil {
		return fmt.Errorf("a sequence's samples: %w", err)
	}
	if len(data)%(t.parts*t.size) != 0 {
		return fmt.Errorf("a sequence's samples have %d bytes, which is no whole number of %s", len(data), name)
	}
	x := make([]complex128, len(data)/(t.parts*t.size))
	for i := range x {
		var parts [2]float64
		for p := range t.parts {
			if parts[p] = float64(int8(data[0])); t.size == 4 {
				parts[p] = float64(math.Float32frombits(binary.LittleEndian.Uint32(data)))
			}
			data = data[t.size:]
		}
		x[i] = complex(parts[0], parts[1])
	}
	read, err := NewSamples(x)
	if err == nil {
		*s = *read
	}
	return err
}
