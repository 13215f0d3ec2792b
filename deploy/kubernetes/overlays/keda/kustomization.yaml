apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tidemark
resources:
  - ../../base
  - scaling.yaml
configMapGenerator:
  - name: tidemark
    behavior: merge
    literals:
      # It must divide the partition count of each input topic, and changes only through a savepoint or a fresh start.
      - TA_SHARDS=32
patches:
  - target: { kind: Deployment, name: tidemark }
    # A replica count would undo the scaling at each apply. The memory is for 16 shards in a pod.
    patch: |
      - { op: remove, path: /spec/replicas }
      - { op: replace, path: /spec/template/spec/containers/0/resources/requests/memory, value: 2Gi }
      - { op: replace, path: /spec/template/spec/containers/0/resources/limits/memory, value: 2Gi }
replacements:
  # A pod beyond the number of shards would only stand by.
  - source: { kind: ConfigMap, name: tidemark, fieldPath: data.TA_SHARDS }
    targets:
      - select: { kind: ScaledObject }
        fieldPaths: [spec.maxReplicaCount]
  - source: { kind: ConfigMap, name: tidemark, fieldPath: data.TA_KAFKA_BOOTSTRAP }
    targets:
      - select: { kind: ScaledObject }
        fieldPaths: [spec.triggers.*.metadata.bootstrapServers]
  - source: { kind: ConfigMap, name: tidemark, fieldPath: data.TA_GROUP_ID }
    targets:
      - select: { kind: ScaledObject }
        fieldPaths: [spec.triggers.*.metadata.consumerGroup]
  - source: { kind: ConfigMap, name: tidemark, fieldPath: data.TA_TRADES_TOPIC }
    targets:
      - select: { kind: ScaledObject }
        fieldPaths: ["spec.triggers.[name=trades].metadata.topic"]
  - source: { kind: ConfigMap, name: tidemark, fieldPath: data.TA_QUOTES_TOPIC }
    targets:
      - select: { kind: ScaledObject }
        fieldPaths: ["spec.triggers.[name=quotes].metadata.topic"]
