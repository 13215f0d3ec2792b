# Tidemark never calls the Kubernetes API, so the account has no role and no token.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: tidemark
automountServiceAccountToken: false
