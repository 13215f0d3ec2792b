apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tidemark
labels:
  - pairs:
      app.kubernetes.io/name: tidemark
resources:
  - service-account.yaml
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
  - network-policy.yaml
# The map's name ends in a hash, so a changed setting restarts the pods.
configMapGenerator:
  - name: tidemark
    envs: [settings.env]
images:
  # Add newName with your registry.
  - name: tidemark
    newTag: 0.1.0
