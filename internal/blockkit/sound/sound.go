// Package sound opens the computer's loudspeakers and microphones, through miniaudio.
//
// It needs cgo. Without that, or with the build tag noaudio, it only says so.
package sound

import (
	"fmt"
	"slices"
	"strings"
)

// Direction tells loudspeakers from microphones.
type Direction string

// The directions.
const (
	Output Direction = "output"
	Input  Direction = "input"
)

// A buffer is exchanged in parts. An output's are few, since PulseAudio keeps only one of
// them filled. An input's are many, since the length of one adds to the wait for results.
const (
	OutputParts = 3
	InputParts  = 12
)

// Device is a loudspeaker or a microphone.
type Device struct {
	Name string
	// ID is the sound system's own name for it, if that is text.
	ID      string
	Default bool
	// Rate is the one that it runs at, or zero if it takes several.
	Rate int

	channels int
}

// String returns the names that choose the device.
func (d Device) String() string {
	if d.ID == "" || d.ID == d.Name {
		return fmt.Sprintf("%q", d.Name)
	}
	return fmt.Sprintf("%q or %q", d.Name, d.ID)
}

// Config says what to open.
type Config struct {
	Direction Direction
	// Device is what [Choose] takes.
	Device string
	Rate   int
	// Channel counts from 0. The other channels of an output are silent.
	Channel int
	// Buffer is how many seconds the sound system is asked to hold.
	Buffer float64
	// Exchange fills the samples of an output, or takes those of an input. It is called on the
	// sound system's thread, and must not wait. Late says that the call comes after so long a
	// pause that the system has lost time.
	Exchange func(samples []float32, late bool)
}

// Choose returns the index of the only device that has an ID or a name, or else whose
// name holds it. For no name it is the default device, or −1 if none is marked so.
func Choose(devices []Device, d Direction, name string) (int, error) {
	if len(devices) == 0 {
		return 0, fmt.Errorf("the sound system has no %s device", d)
	}
	if name == "" {
		return slices.IndexFunc(devices, func(d Device) bool { return d.Default }), nil
	}
	var all []string
	for _, device := range devices {
		all = append(all, device.String())
	}
	for _, fits := range []func(Device) bool{
		func(d Device) bool { return d.ID == name },
		func(d Device) bool { return d.Name == name },
		func(d Device) bool { return strings.Contains(strings.ToLower(d.Name), strings.ToLower(name)) },
	} {
		if i := slices.IndexFunc(devices, fits); i >= 0 && slices.ContainsFunc(devices[i+1:], fits) {
			return 0, fmt.Errorf("%q fits several %s devices; there are %s", name, d, strings.Join(all, "; "))
		} else if i >= 0 {
			return i, nil
		}
	}
	return 0, fmt.Errorf("no %s device is named %q; there are %s", d, name, strings.Join(all, "; "))
}
