package scene

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

const (
	// narrowestBurst is the least share of the sample rate that a burst can fill. It bounds the length of its filter.
	narrowestBurst = 1.0 / 256
	// burstBlock is how many samples of a burst's noise are drawn from one seed.
	burstBlock = 512
	// toneLength is that of an oscillator's whole table, a power of two.
	toneLength = 256
)

// oscillator adds samples to a sum, shifted in frequency. The zero value is ready.
type oscillator struct {
	frequency float64
	table     []complex64
	turn      complex128 // from one table to the next, if it is whole
}

// add adds gain·exp(j2π·frequency·i)·src[i] to dst[i], with frequency in cycles a sample. A nil src is all ones.
func (o *oscillator) add(dst, src []complex64, gain complex128, frequency float64) {
	if frequency == 0 && src != nil {
		simd.AddScaled(dst, src, complex64(gain))
		return
	}
	o.tune(frequency, len(dst))
	for i := 0; i < len(dst); i, gain = i+toneLength, gain*o.turn {
		if out := dst[i:min(i+toneLength, len(dst))]; src == nil {
			simd.AddScaled(out, o.table, complex64(gain))
		} else {
			simd.MulAddScaled(out, src[i:], o.table, complex64(gain))
		}
	}
}

// tune tabulates a frequency for some samples.
func (o *oscillator) tune(frequency float64, samples int) {
	if n := min(samples, toneLength); frequency != o.frequency || len(o.table) < n {
		// Each doubling of the table is the part so far, turned.
		o.frequency, o.turn = frequency, cx.Phasor(frequency)
		o.table, _ = stream.Extend(o.table[:0], n)
		o.table[0] = 1
		for done := 1; done < n; done, o.turn = 2*done, o.turn*o.turn {
			simd.Scale(o.table[done:min(2*done, n)], o.table, complex64(o.turn))
		}
	}
}

// interferer is another user of the band: a tone, or Gaussian noise that is sent once in each
// interval, at a random time. Its samples depend on their offset alone. Its times are in samples.
type interferer struct {
	frequency, phase   float64      // cycles a sample, and cycles
	gains              []complex128 // in each channel
	duration, interval float64      // zero for a tone
	seed               uint64

	oscillator    oscillator
	random        *gaussian
	filter        *simd.Decimator
	taps          int
	white, shaped []complex64
}

func interferers(sc Scene, s Scale) (all []*interferer) {
	rate, random := s.sampleRate(), drawn(sc.Seed, drawTones)
	// An antenna's place and its cable each turn the phase, as they would at the centre frequency.
	gains := func(t Tone) (each []complex128) {
		for _, a := range sc.Receivers {
			early := a.Position * math.Sin(t.Azimuth*degree) / s.Speed // seconds
			each = append(each, cx.Scale(a.gain()*cx.Phasor(early*(s.Carrier+t.Frequency)-a.Delay/s.Bandwidth*t.Frequency), math.Sqrt(t.Power)))
		}
		return each
	}
	for _, t := range sc.Tones {
		all = append(all, &interferer{frequency: t.Frequency / rate, phase: random.uniform(), gains: gains(t)})
	}
	random = drawn(sc.Seed, drawBursts)
	for _, b := range sc.Bursts {
		taps := burstFilter(b.Bandwidth / rate)
		all = append(all, &interferer{
			frequency: b.Frequency / rate, gains: gains(Tone{b.Frequency, b.Power, b.Azimuth}), duration: b.Duration * rate, interval: b.Interval * rate,
			seed: random.Uint64(), random: newGaussian(pcg{}), filter: simd.NewDecimator(taps, 1), taps: len(taps),
		})
	}
	return all
}

// burstFilter returns a low-pass of unit energy, a sinc under a Hann window, for a share of the sample rate.
func burstFilter(band float64) []float32 {
	if band == 0 || band >= 1 {
		return []float32{1}
	}
	half := int(16 / band)
	taps, energy := make([]float32, 2*half+1), 0.0
	for i := range taps {
		t := float64(i - half)
		tap := cx.Sinc(band*t) * (1 + math.Cos(math.Pi*t/float64(half+1)))
		taps[i], energy = float32(tap), energy+tap*tap
	}
	for i := range taps {
		taps[i] /= float32(math.Sqrt(energy))
	}
	return taps
}

// add adds its samples to the channels, which start at an offset.
func (f *interferer) add(channels [][]complex64, offset int64) {
	end := offset + int64(len(channels[0]))
	add := func(from, to int64, x []complex64) {
		for k, out := range channels {
			f.oscillator.add(out[from-offset:to-offset], x, f.gains[k]*cx.Phasor(f.frequency*float64(from)+f.phase), f.frequency)
		}
	}
	if f.interval == 0 {
		add(offset, end, nil)
		return
	}
	for slot := math.Floor(float64(offset) / f.interval); slot*f.interval < float64(end); slot++ {
		random := drawnAt(f.seed, 0, int64(slot))
		start := slot*f.interval + random.uniform()*(f.interval-f.duration)
		if from, to := max(offset, int64(math.Ceil(start))), min(end, int64(math.Ceil(start+f.duration))); from < to {
			add(from, to, f.noise(from, int(to-from)))
		}
	}
}

// noise returns n samples of unit power, from an offset.
func (f *interferer) noise(offset int64, n int) []complex64 {
	block := stream.FloorDiv(offset, burstBlock)
	skip := int(offset - block*burstBlock)
	for f.white = f.white[:0]; len(f.white) < skip+n+f.taps-1; block++ {
		var fresh []complex64
		f.white, fresh = stream.Extend(f.white, burstBlock)
		f.random.restart(drawnAt(f.seed, 1, block))
		f.random.noise(fresh, 1)
	}
	f.shaped, _ = stream.Extend(f.shaped[:0], n)
	f.filter.Filter(f.shaped, f.white[skip:])
	return f.shaped
}
