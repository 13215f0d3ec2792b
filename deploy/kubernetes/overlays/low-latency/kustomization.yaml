# Bars are final a quarter of a second after their end. A trade that is later than that is left out of them.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
configMapGenerator:
  - name: tidemark
    namespace: tidemark
    behavior: merge
    literals:
      - TA_MAX_OUT_OF_ORDER_MS=250
      - TA_WATERMARK_IDLE_TIMEOUT_MS=100
