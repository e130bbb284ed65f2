package site

import (
	"slices"
	"strings"
	"time"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
)

var usualDelays = []time.Duration{0, 5 * time.Minute, 15 * time.Minute, 30 * time.Minute, time.Hour, 4 * time.Hour, 24 * time.Hour}

type settingsPage struct{ Delays []option }

func showSettings(v *visit) error {
	delays := append(slices.Clone(usualDelays), v.market.SettleDelay)
	slices.Sort(delays)
	options := listOptions(slices.Compact(delays), func(d time.Duration) option { return option{d.String(), delayInWords(d)} })
	return v.render("manage_settings", "Settings", settingsPage{options})
}

func delayInWords(delay time.Duration) string {
	switch {
	case delay == 0:
		return "At pickup"
	case delay%time.Hour == 0:
		return count(int(delay/time.Hour), "hour") + " after pickup"
	case delay%time.Minute == 0:
		return count(int(delay/time.Minute), "minute") + " after pickup"
	default:
		return count(int(delay/time.Second), "second") + " after pickup"
	}
}

func saveSettings(v *visit) (outcome, error) {
	fee, err := optionalNumber(v, money.ParsePercent, "fee_percent", "The fee")
	if err != nil {
		return outcome{}, err
	}
	delay, err := time.ParseDuration(v.input.Get("settle_delay"))
	if err != nil {
		return outcome{}, fault.Invalid("settle_delay", "Choose when cards are charged.")
	}
	done := outcome{"/manage/settings", "The settings are saved. Orders already placed keep their fee."}
	return done, v.Markets.SaveSettings(v.ctx, v.market.ID, market.Settings{
		Name: v.input.Get("name"), TimeZone: strings.TrimSpace(v.input.Get("time_zone")),
		FeeRate: fee.V, FeeLabel: v.input.Get("fee_label"), SettleDelay: delay,
		RequiresCard: v.isTicked("requires_card"), AllowsPayAtPickup: v.isTicked("allows_pay_at_pickup"), BarsOverdue: v.isTicked("bars_overdue"),
	})
}
