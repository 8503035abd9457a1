# shellcheck shell=bash
# The flights example. Sourced by demo.sh.

run_flights() {
  local file=$1 airport at flight planned early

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

  local first=${answer:?}

  step "Predict a flight from OKC to DFW before it departs"
  planned='{"origin": "OKC", "dest": "DFW", "carrier": "WN", "distance_miles": 175.0, "scheduled": 1200}'
  predict before_departure "$at" "$planned"
  early=$answer

  step "Stream a simulated burst of late departures from that airport, and predict both flights again"
  write_burst "$airport" "$at" >burst.csv
  featurefn send flights burst.csv
  predict flight_delay "$at" "$flight" "$first"
  echo "The airport's average has risen. That prediction may move little, since the flight's own delay says far more."
  predict before_departure "$at" "$planned" "$early"
  echo "Before departure, the recent delays are most of what the model knows."

  step "Move the burst into history, and check the online store and the predictions against it. For the earlier ones, the burst came late"
  featurefn materialize
  featurefn verify
}

# write_burst AIRPORT INSTANT: twenty flights, each 90 minutes late, that took off in the half hour before the instant.
# Their clock times are Chicago's, which is what their origin says.
write_burst() {
  # shellcheck disable=SC2016  # The dollars are JavaScript's.
  node -e '
    const [airport, at] = process.argv.slice(1);
    console.log("FlightDate,Reporting_Airline,FlightNum,OriginAirportID,Origin,CRSDepTime,DepDelay,TaxiOut,ArrDelay,Distance,Cancelled,Diverted");
    for (let n = 1; n <= 20; n++) {
      const scheduled = new Date(Date.parse(at) - (90 + 10 + n) * 60000).toLocaleString("sv", { timeZone: "America/Chicago" });
      console.log(`${scheduled.slice(0, 10)},ZZ,${n},${airport},OKC,${scheduled.slice(11, 16).replace(":", "")},90,10,,481,0,0`);
    }' "$1" "$2"
}
