#!/bin/sh
# Grants the least rights for the names in kubernetes/base/settings.env. The arguments go to Kafka's own tool:
#   deploy/access/kafka-acls.sh --bootstrap-server kafka:9093 --command-config admin.properties
set -eu

group=tidemark
service="--allow-principal User:tidemark"
scaler="--allow-principal User:tidemark-keda"
prefixed="--resource-pattern-type prefixed"

# Read on the bars and signals is for the sinks, as are the groups with the prefix.
# Create can go once the two topics exist. Raising the number of shards needs Alter on the journal.
while read -r grant; do
  # shellcheck disable=SC2086 # A grant is several words.
  kafka-acls.sh "$@" --add $grant </dev/null
done <<GRANTS
$service --operation Read --topic trades --topic quotes --topic bars --topic signals --group $group
$service --operation Write --topic bars --topic signals --topic status
$service --operation Write --operation Create --topic $group.dlq
$service --operation Read --operation Write --operation Delete --operation Create --topic $group.journal
$service --operation Read $prefixed --group $group.
$service --operation Write $prefixed --transactional-id $group.shard-
$scaler --operation Describe --topic trades --topic quotes --group $group
GRANTS
