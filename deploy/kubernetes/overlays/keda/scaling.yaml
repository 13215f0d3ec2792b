# kustomization.yaml fills in the greatest count, the brokers, the group and the topics.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: tidemark
spec:
  scaleTargetRef:
    name: tidemark
  minReplicaCount: 2
  maxReplicaCount: 32
  advanced:
    horizontalPodAutoscalerConfig:
      # A shard that moves pauses and builds up lag, which must not cause the next move.
      behavior:
        scaleUp:
          stabilizationWindowSeconds: 60
          policies:
            - { type: Percent, value: 100, periodSeconds: 120 }
        scaleDown:
          stabilizationWindowSeconds: 900
          policies:
            - { type: Percent, value: 25, periodSeconds: 300 }
  # Each trigger must name its topic. The group also has offsets of the journal, whose lag means nothing.
  triggers:
    - name: trades
      type: kafka
      authenticationRef:
        name: tidemark-keda
      metadata:
        bootstrapServers: from-the-settings
        consumerGroup: from-the-settings
        topic: from-the-settings
        lagThreshold: "50000"
        offsetResetPolicy: latest
        sasl: scram_sha512
        tls: enable
    - name: quotes
      type: kafka
      authenticationRef:
        name: tidemark-keda
      metadata:
        bootstrapServers: from-the-settings
        consumerGroup: from-the-settings
        topic: from-the-settings
        lagThreshold: "50000"
        offsetResetPolicy: latest
        sasl: scram_sha512
        tls: enable
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: tidemark-keda
spec:
  secretTargetRef:
    - { parameter: username, name: tidemark-keda, key: username }
    - { parameter: password, name: tidemark-keda, key: password }
    - { parameter: ca, name: tidemark-keda, key: ca.crt }
