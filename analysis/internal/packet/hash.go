package packet

import (
	"math/rand/v2"

	"github.com/seqtap/seqtap/dissect"
)

// hashKey is random, so that no capture can be made whose flows all collide. No result depends on it.
var hashKey = dissect.HashKey{rand.Uint64(), rand.Uint64(), rand.Uint64(), rand.Uint64(), rand.Uint64()}

// Hash returns the value under which the flow table files a flow.
func Hash(f *dissect.Flow) uint32 { return uint32(f.KeyedHash(&hashKey)) }
