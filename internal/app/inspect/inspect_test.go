package inspect_test

import (
	"math"
	"math/cmplx"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/internal/app/inspect"
	"github.com/zakradar/zakradar/internal/test/flowtest"
	"github.com/zakradar/zakradar/internal/test/testenv"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/recording"
	"github.com/zakradar/zakradar/zak"
)

var clean = echo(chirp, rrc, radar.Scene{})

func TestACleanLinkHasNoFault(t *testing.T) {
	for text, w := range map[string]zak.Waveform{"{base: chirp, alpha: 781}": chirp, "{base: pulsone}": {Base: zak.Pulsone}, "{base: fmcw}": {Base: zak.FMCW}} {
		r := inspectFile(t, save(t, "x.cf32", "", noisy(echo(w, rrc, radar.Scene{}))), map[string]string{"radar.waveform": text})
		f := r.Faults
		near(t, "the level", dB(r.Converter.Power), dB(noise*perBin/2), 0.2)
		near(t, "the band's width", (r.Band.High-r.Band.Low)*rate, 1.103e6, 4e4) // 99 % of a raised cosine
		near(t, "the band's centre", r.Band.Centre()*rate, 0, 2e4)
		near(t, "the latency", math.Remainder(r.Link.First.Latency-165.3, float64(r.Link.First.LatencyModulus)), 0, 0.03)
		near(t, "the noise", dB(f.Noise), dB(noise), 0.3)
		near(t, "the leakage", dB(f.Leakage), dB(perBin*bins), 0.4)
		near(t, "the whole cost", f.Costs.All, 0, 0.4)
		if f.PhaseNoise > 0 || f.Image > 0 || f.BurstShare > 0 || f.Spurs != nil || r.Band.Spurs != nil || r.Converter.Clipped > 0 ||
			!strings.Contains(r.Text(), "No fault costs") || math.IsNaN(f.Image) != (w.Base != zak.Chirp) ||
			!regexp.MustCompile(`DC .* none`).MatchString(r.Text()) {
			t.Errorf("%s has faults", text)
		}
		if _, err := r.Figure().PNG(); err != nil {
			t.Error(err)
		}
	}
}

func TestPhaseNoise(t *testing.T) {
	for _, degrees := range []float64{0.8, 4} {
		var phase float64 // low-pass, to a fiftieth of the band
		const pole = 0.97
		r := locked(t, noisy(altered(clean, func(z complex128, _ int, gauss func() complex128) complex128 {
			phase = pole*phase + math.Sqrt(2*(1-pole*pole))*real(gauss())
			return z * cmplx.Rect(1, phase*degrees*math.Pi/180)
		})))
		near(t, "the phase noise", r.Faults.PhaseNoise*180/math.Pi, degrees, degrees/10)
		near(t, "the noise", dB(r.Faults.Noise), dB(noise), 0.5)
		near(t, "its cost, against the whole", r.Faults.Costs.PhaseNoise, r.Faults.Costs.All, 0.5)
	}
}

// Each of these adds a known power to every cell of a chirp's image.
func TestImageSpurAndBursts(t *testing.T) {
	for _, offset := range []float64{0, 0.3} {
		r := locked(t, noisy(altered(echo(chirp, rrc, radar.Scene{CarrierOffset: offset}), func(z complex128, _ int, _ func() complex128) complex128 {
			return z + 0.04i*cmplx.Conj(z)
		})))
		near(t, "the image", dB(r.Faults.Image), dB(0.04*0.04), 0.3)
		near(t, "its cost", r.Faults.Costs.Image, dB(1+perBin*0.04*0.04), 0.7)
		near(t, "its cost, against the whole", r.Faults.Costs.Image, r.Faults.Costs.All, 0.4)
	}

	r := locked(t, noisy(altered(clean, func(z complex128, n int, _ func() complex128) complex128 {
		return z + amplitude(5)*turn(-212_345, n) + amplitude(12)*turn(830_000, n) + amplitude(15)
	})))
	if len(r.Faults.Spurs) != 1 || !strings.Contains(r.Text(), "-212.3 kHz") || !strings.Contains(r.Text(), "830 kHz, +12.") {
		t.Fatalf("the spurs are %v and %v", r.Faults.Spurs, r.Band.Spurs)
	}
	// The matched filter halves the band, and so doubles a tone against the noise.
	near(t, "the spur", dB(r.Faults.Spurs[0].Power), 5+3, 0.4)
	near(t, "its cost", r.Faults.Costs.Spurs, dB(1+2*math.Pow(10, 0.5)), 0.7)
	near(t, "DC", dB(real(r.Converter.DC*cmplx.Conj(r.Converter.DC))/noise), 15, 0.5)
	near(t, "its cost once removed", r.Faults.Costs.DC, 0, 0.1)

	r = locked(t, altered(noisy(clean), func(z complex128, n int, gauss func() complex128) complex128 {
		if n%5003 < 400 {
			z += amplitude(20) * gauss()
		}
		return z
	}))
	near(t, "the bursts' share", r.Faults.BurstShare, 0.08, 0.02)
	near(t, "their power", dB(r.Faults.BurstPower), 20, 1)
	near(t, "their cost", r.Faults.Costs.Bursts, dB(1+0.08*100), 0.7)
	near(t, "the noise", dB(r.Faults.Noise), dB(noise), 0.5)
	near(t, "the cost with the canceller", r.Faults.Costs.Moving, 0.5, 1)
}

func TestClippingAndFewBits(t *testing.T) {
	x, clipped := noisy(clean), 0.0
	r := inspectFile(t, save(t, "x.ci16", "", altered(x, func(z complex128, _ int, _ func() complex128) complex128 {
		if z *= 5; max(math.Abs(real(z)), math.Abs(imag(z))) >= 1 {
			clipped++
		}
		return z
	})), nil)
	near(t, "the clipped share", r.Converter.Clipped, clipped/float64(len(x)), 0.002)
	near(t, "its cost, against the whole", r.Faults.Costs.Distortion, r.Faults.Costs.All, 1)
	if !strings.Contains(r.Text(), "greatest cost is that of the clipping") {
		t.Error("clipping is not blamed")
	}

	// A strong target, whose phase turns by half a cycle from one period to the next, must not hide that.
	y := altered(x, func(z complex128, n int, _ func() complex128) complex128 {
		return 5 * (z + 0.02*complex128(clean[(n+len(clean)-30)%len(clean)])*turn(10.5*1e6/bins, n))
	})
	c := inspectFile(t, save(t, "x.ci16", "", y), nil).Faults.Costs
	near(t, "its cost beside a moving target", c.Distortion, r.Faults.Costs.Distortion, 0.5)

	// Steps of 1/128 add 1/6 of their square, which is 0.4 of the noise after this gain.
	r = inspectFile(t, save(t, "x.ci8", "", altered(x, func(z complex128, _ int, _ func() complex128) complex128 { return z / 2 })), nil)
	near(t, "the step", r.Converter.Step, 1.0/128, 1e-9)
	near(t, "the noise", dB(r.Faults.Noise), dB(noise/4+1.0/128/128/6), 0.3)
	if !strings.Contains(r.Text(), "greatest cost is that of the level") || r.Converter.Clipped > 0 {
		t.Error("the low level is not blamed alone")
	}
}

func TestOffsets(t *testing.T) {
	r := locked(t, noisy(echo(chirp, rrc, radar.Scene{CarrierOffset: 0.3, ClockError: -20e-6})))
	clock, _ := r.Link.ClockError()
	near(t, "the carrier offset", r.Link.Doppler(), 0.3, 0.005)
	near(t, "the clock's", 1e6*clock, -20, 0.5)
	near(t, "the noise", dB(r.Faults.Noise), dB(noise), 0.5)
	steady := locked(t, noisy(echo(chirp, rrc, radar.Scene{CarrierOffset: 0.3})))
	near(t, "the drift's cost, against what it adds to the whole", r.Faults.Costs.Drift, r.Faults.Costs.All-steady.Faults.Costs.All, 0.35)

	r = locked(t, noisy(altered(clean, func(z complex128, n int, _ func() complex128) complex128 { return z * turn(60e3, n) })))
	near(t, "the band's centre", r.Band.Centre()*rate, 60e3, 1e4)
	if !strings.Contains(r.Text(), "off centre") || !regexp.MustCompile(`carrier offset .* about [56]\d\.?\d* kHz`).MatchString(r.Text()) {
		t.Error("the band is not said to be off centre, or by how much")
	}
}

func TestLosses(t *testing.T) {
	x := noisy(clean)
	path := save(t, "x.sigmf-meta", "", slices.Concat(x[:20000], x[20301:44000]), stretch{600, x[44600:60000]}, stretch{recording.UnknownLoss, x[61000:]})
	r := inspectFile(t, path, nil)
	if r.Gaps != (inspect.Gaps{Known: 1, Unknown: 1, Lost: 600}) || r.Link.Unmarked != 1 || !strings.Contains(r.Text(), "6 of 9 periods") {
		t.Error("want one loss of each kind, and one period lost to each")
	}
}

func TestNamesTheSlip(t *testing.T) {
	testenv.Slow(t)
	x := noisy(clean)
	swap := func(z complex128, _ int, _ func() complex128) complex128 { return complex(imag(z), real(z)) }
	fast := rrc
	fast.Oversample = 8
	far := altered(noisy(echo(chirp, fast, radar.Scene{})), func(z complex128, n int, _ func() complex128) complex128 { return z * turn(600e3, n) })
	var paired []complex64
	for _, v := range x {
		paired = append(paired, v, 0)
	}
	for _, c := range []struct {
		want         inspect.SlipKind
		says, format string
		samples      []complex64
		flags        map[string]string
	}{
		{inspect.Swapped, "swapped", "", altered(x, swap), nil},
		{inspect.WrongFormat, "--format ci16", "ci16", x, nil},
		{inspect.WrongFormat, "--format cu8", "cu8", x, nil},
		{inspect.WrongFormat, "--format cf32", "", x, map[string]string{"file_source.format": "ci16"}},
		{inspect.WrongChannels, "--channels 2", "", paired, nil},
		{inspect.WrongRate, "--oversample 2,", "", x, map[string]string{"radar.oversample": "4"}},
		{inspect.WrongRate, "--oversample 2,", "", x, map[string]string{"radar.oversample": "2.5"}},
		{inspect.WrongRate, "--oversample 2,", "", x, map[string]string{"radar.oversample": "1"}},
		{inspect.WrongRate, "--oversample 2,", "", x, map[string]string{"radar.oversample": "2.048"}},
		{inspect.OffCentre, "--offset 2.399MHz", "", far, map[string]string{"radar.oversample": "8"}},
		{inspect.Swapped, "--offset 2.399MHz", "", altered(far, swap), map[string]string{"radar.oversample": "8"}},
		{inspect.OtherWaveform, "every 8174 samples", "", x, map[string]string{"radar.waveform": "{base: chirp, alpha: 592}", "cross_ambiguity.delays": "[0, 5]"}},
		{inspect.NoTransmitter, "No transmitter", "", altered(noisy(make([]complex64, len(x))), func(z complex128, n int, _ func() complex128) complex128 {
			return z + amplitude(20) + amplitude(30)*turn(123456, n)
		}), nil},
		{inspect.Calibrated, "no direct path", "", noisy(make([]complex64, len(x))), map[string]string{"frame_sync.latency": "3 us"}},
		{inspect.Silent, "zero", "", make([]complex64, len(x)), nil},
		{inspect.NoTransmitter, "9000 samples are NaN", "", slices.Repeat([]complex64{complex64(cmplx.NaN())}, 9000), map[string]string{"radar.oversample": "1"}},
		{inspect.TooShort, "0.50 periods", "", x[:bins], nil},
	} {
		path := save(t, "x.bin", c.format, c.samples)
		if err := os.Rename(path, path+".cf32"); err != nil {
			t.Fatal(err)
		}
		r := inspectFile(t, path+".cf32", c.flags)
		if _, err := r.Figure().PNG(); err != nil || r.Slip.Kind != c.want || !strings.Contains(r.Text(), c.says) {
			t.Errorf("want slip %d and %q, got %+v; %v", c.want, c.says, r.Slip, err)
		}
	}
}

// An independent model of a radio, whose levels are known.
func TestAModelledBoard(t *testing.T) {
	model := filepath.Join(flowtest.Root(t), "..", "shared", "radio", "radio.py")
	if _, err := os.Stat(model); err != nil {
		t.Skip("the model is not here")
	}
	testenv.NeedPython(t, "numpy", "scipy")
	path := filepath.Join(t.TempDir(), "wifi.cf32")
	if out, err := exec.CommandContext(t.Context(), "/usr/bin/python3", model, "wifi", path).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	r := inspectFile(t, path, map[string]string{
		"radar.m": "256", "radar.n": "243", "radar.bandwidth": "2 MHz", "radar.waveform": "{base: chirp, alpha: 2011}",
		"cross_ambiguity.delays": "[0, 41]", "cross_ambiguity.dopplers": "[-26, 26]",
	})
	if r.Link.Periods != 15 || r.Link.Unmarked > 0 {
		t.Errorf("%d periods of 15, and %d lost locks", r.Link.Periods, r.Link.Unmarked)
	}
	near(t, "the noise", dB(r.Faults.Noise), 0, 1)        // The analogue filters turn a little of the phase noise into amplitude.
	near(t, "the leakage", dB(r.Faults.Leakage), 90, 2.5) // A reflection within the bin adds or takes 1.6 dB.
	near(t, "the phase noise", r.Faults.PhaseNoise*180/math.Pi, 0.66, 0.07)
	near(t, "the bursts' share", r.Faults.BurstShare, 0.02, 0.005)
	near(t, "their power", dB(r.Faults.BurstPower), 35, 1)
}
