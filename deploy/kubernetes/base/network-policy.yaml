# The namespaces and ports are examples that match settings.env. A server outside the cluster needs an ipBlock.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: tidemark
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: tidemark
  policyTypes: [Ingress, Egress]
  ingress:
    # Prometheus
    - from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
      ports:
        - { protocol: TCP, port: 8080 }
  egress:
    # DNS
    - to:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: kube-system }
          podSelector:
            matchLabels: { k8s-app: kube-dns }
      ports:
        - { protocol: UDP, port: 53 }
        - { protocol: TCP, port: 53 }
    # Kafka: every broker that it advertises
    - to:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: kafka }
      ports:
        - { protocol: TCP, port: 9093 }
    # The schema registry
    - to:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: kafka }
      ports:
        - { protocol: TCP, port: 8081 }
    # S3: checkpoints, savepoints and the lake
    - to:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: storage }
      ports:
        - { protocol: TCP, port: 9000 }
    # ClickHouse
    - to:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: clickhouse }
      ports:
        - { protocol: TCP, port: 8123 }
    # Redis
    - to:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: redis }
      ports:
        - { protocol: TCP, port: 6379 }
