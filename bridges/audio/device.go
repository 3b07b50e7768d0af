package audio

import (
	"fmt"
	"math"
	"time"

	"github.com/zakradar/zakradar/internal/blockkit/sound"
	"github.com/zakradar/zakradar/runtime/block"
)

const (
	lowestRate, highestRate = 8000, 384000 // miniaudio's
	// poll is how often a waiting block looks at its device.
	poll = 20 * time.Millisecond
)

// device holds the parameters that both blocks have.
type device struct {
	Device  string  `param:"device" doc:"Its name, or part of that, from flowrun sonar --devices. By default the system's choice."`
	Channel int     `param:"channel" default:"0" range:"[0, 253]" doc:"Which of its channels to use, from 0. Of a stereo pair, 0 is the left."`
	Buffer  float64 `param:"buffer" default:"0.6 s" unit:"s" range:"[0.03, 10]" doc:"How much the sound system holds. More adds latency, and rides out longer hold-ups."`
}

func checkRate(rate float64) error {
	if rate < lowestRate || rate > highestRate || math.Abs(rate-math.Round(rate)) > 1e-9*rate {
		return fmt.Errorf("a sound card takes a whole number of samples a second from %d to %d, such as 44100 or 48000, and not %.10g", lowestRate, highestRate, rate)
	}
	return nil
}

func (b *device) open(ctx block.Context, d sound.Direction, rate float64, exchange func([]float32, bool)) (*sound.Stream, error) {
	config := sound.Config{Direction: d, Device: b.Device, Rate: int(math.Round(rate)), Channel: b.Channel, Buffer: b.Buffer, Exchange: exchange}
	s, err := sound.Open(config)
	if err != nil {
		return nil, err
	}
	ctx.Logger().Info(fmt.Sprintf("using %q at %d Hz", s.Device.Name, config.Rate))
	if own := s.Device.Rate; own != 0 && own != config.Rate {
		ctx.Logger().Warn(fmt.Sprintf("the device runs at %d Hz, and the system's resampler may spoil the top of the band; use that rate", own))
	}
	return s, nil
}

// losses counts what a device loses, and explains each kind once.
type losses struct {
	ctx  block.Context
	told map[string]bool
}

func (l *losses) add(counter string, n int64, explanation string) {
	if n == 0 {
		return
	}
	if l.ctx.Count(counter, n); !l.told[counter] {
		l.told[counter] = true
		l.ctx.Logger().Warn(explanation + " (from now on this is only counted)")
	}
}
