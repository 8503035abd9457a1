# shellcheck shell=bash
# The flights example. Sourced by demo.sh.

run_flights() {
  local file=$1 airport at flight planned

  step "Start the platform with the flights example"
  featurefn init --example flights
  show_dev

  if [[ -z $file ]]; then
    step "No file was given, so the month is simulated"
    file=simulated-2024-01.csv
    featurefn simulate flights --out "$file"
  fi

  step "Upload the flights"
  featurefn upload flights "$file"

  step "Join each flight with its airport's average delay as it was at take-off"
  featurefn training-set --service flight_delay --out training.csv
  head -n 4 training.csv

  step "Train on the first two thirds, and test on the rest"
  featurefn train flight_delay --split "$(split_of training.csv)"

  step "Train a second model, which must answer before departure, from the recent delays at both airports and of the carrier"
  featurefn train before_departure --split "$(split_of training.csv)"

  # Oklahoma City if the file has it. An event is in four hourly windows, and the first of them ends just after it.
  featurefn export airport --out airports.csv
  airport=$(awk -F, '$1 == 13851 { found = $1 } { last = $1 } END { print found ? found : last }' airports.csv)
  at=$(grep "^$airport," airports.csv | tail -n 4 | awk -F, 'NR == 1 { print $2 }')
  flight='{"airport_id": "'$airport'", "distance_miles": 481.0, "departure_delay_minutes": 12.0, "taxi_out_minutes": 13.0}'

  step "Predict a flight from airport $airport, with the stored average, just after its last departure"
  predict flight_delay "$at" "$flight"

  step "Stream a simulated burst of late departures from that airport, and predict the flight again"
  write_burst "$airport" OKC ZZ "$at" >burst.csv
  featurefn send flights burst.csv
  predict flight_delay "$at" "$flight" "${answer:?}"
  echo "The airport's average has risen. The prediction may move little, since the flight's own delay says far more."

  # Serving answers from a key's newest event onwards, and a carrier flies until the file ends.
  featurefn export airline --out airlines.csv
  at=$(tail -n 1 airlines.csv | cut -d, -f2)
  planned='{"origin": "TUL", "dest": "DAL", "carrier": "WN", "distance_miles": 237.0, "scheduled": 1200}'

  step "Predict a flight from Tulsa before it departs, at the time of the file's last take-off"
  predict before_departure "$at" "$planned"

  step "Stream a simulated burst of its carrier's late departures from Tulsa, move both bursts into history, and predict it again"
  write_burst 15370 TUL WN "$at" >burst.csv
  featurefn send flights burst.csv
  featurefn materialize
  predict before_departure "$at" "$planned" "$answer"
  echo "Before departure, the recent delays are most of what the model knows."

  step "Check the online store and the predictions against history. For the earlier ones, the bursts came late"
  featurefn verify
}

# write_burst AIRPORT ORIGIN CARRIER INSTANT: twenty flights, each 90 minutes late, that took off in the half hour before the instant.
# Their clock times are Chicago's, so the origin must be in that zone.
write_burst() {
  # shellcheck disable=SC2016  # The dollars are JavaScript's.
  node -e '
    const [airport, origin, carrier, at] = process.argv.slice(1);
    console.log("FlightDate,Reporting_Airline,FlightNum,OriginAirportID,Origin,CRSDepTime,DepDelay,TaxiOut,ArrDelay,Distance,Cancelled,Diverted");
    for (let n = 1; n <= 20; n++) {
      const scheduled = new Date(Date.parse(at) - (90 + 10 + n) * 60000).toLocaleString("sv", { timeZone: "America/Chicago" });
      console.log(`${scheduled.slice(0, 10)},${carrier},${9000 + n},${airport},${origin},${scheduled.slice(11, 16).replace(":", "")},90,10,,481,0,0`);
    }' "$@"
}
