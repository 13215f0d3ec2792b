# Names every pod, for scraping. A pod is not ready while a sink fails, and its metrics matter most then.
apiVersion: v1
kind: Service
metadata:
  name: tidemark
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: tidemark
  ports:
    - name: http
      port: 8080
      targetPort: http
